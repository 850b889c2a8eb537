"""What a user's script would do. usage: script.py API FIELD_FILE"""

import json
import sys

import weedpack
from weedpack.v1 import operator_pb2 as api

with weedpack.Coordinator(sys.argv[1]) as farm:
    try:
        farm.add_job(sys.argv[2], crop="bean", strips=api.StripOptions(strip_width_m=3))
    except weedpack.CoordinatorError as error:
        refusal = error.code
    job = farm.add_job(sys.argv[2], crop="bean").id
    ended = farm.wait(job, timeout_s=150)
    result = {"package": weedpack.__file__, "refusal": refusal, "ended": ended, "passes": farm.passes()}
    print(json.dumps(result | {"cuts": farm.cuts(job), "geojson": farm.cuts_geojson()}))
