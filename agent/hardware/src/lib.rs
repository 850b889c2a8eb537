//! Spot, the spindle drive, the camera and the GNSS receiver behind the device traits.
