//! A simulated Spot, drive, camera and receiver on their real protocols.
