"""What follows from the shape of the tracks: true lengths, passages and clearance points."""
