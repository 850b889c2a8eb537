//! Ground tiled with real photographs, and a camera that renders it.
