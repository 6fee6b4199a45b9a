"""What in a culprit causes the failure, found by testing commits that are made up."""
