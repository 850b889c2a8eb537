# shellcheck shell=bash
# Tests load ONNX Runtime from the pinned wheel, so that none of them installs it into the user's cache.
ORT_DYLIB_PATH=$(echo "$PWD"/target/python/lib/*/site-packages/onnxruntime/capi/libonnxruntime.*)
export ORT_DYLIB_PATH
