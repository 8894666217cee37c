"""The pretrained network that says when a gesture is meant. model/README.md tells how it is made."""
