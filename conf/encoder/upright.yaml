# For a dense model of one unit in any orientation: convolutions over what a rotation leaves as it is.
_target_: harlab.networks.upright.UprightEncoder
width: 64
pairs: 8            # learned products of the movement across gravity
