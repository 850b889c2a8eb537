version: v2
clean: true
inputs:
  - directory: ../../proto
    paths:
      [
        ../../proto/weedpack/v1/geometry.proto,
        ../../proto/weedpack/v1/map.proto,
        ../../proto/weedpack/v1/operator.proto,
        ../../proto/weedpack/v1/pictures.proto,
      ]
plugins:
  - local: protoc-gen-es
    out: gen
    opt: target=ts
