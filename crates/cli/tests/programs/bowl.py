"""The sum of (x_j - j - 0.1 z_j)^2, for each line `seed x1 ... xd`. It never flushes."""

import json
import random
import sys

print("model loaded")
for line in sys.stdin:
    seed, *x = line.split()
    noise = random.Random(int(seed))
    errors = [float(v) - j - noise.gauss(0, 0.1) for j, v in enumerate(x, 1)]
    print(json.dumps({"cost": sum(error**2 for error in errors)}))
