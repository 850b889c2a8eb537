kpt_shape: [1, 2]
names:
  1: weed
  0: crop
