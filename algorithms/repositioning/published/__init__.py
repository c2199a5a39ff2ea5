"""The methods of Aliakbari (2021), chapter 2. docs/methods.md lists the repairs."""
