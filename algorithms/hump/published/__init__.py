"""The methods of Haahr and Lusby (2015), and the three models in Timian (1994)."""
