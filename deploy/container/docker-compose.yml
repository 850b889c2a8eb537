# The Spot Extension's services. Everything that must outlast an upgrade is in /data/weedpack.
version: "2.4"
services:
  agent:
    image: weedpack:latest
    container_name: weedpack-agent
    restart: unless-stopped
    # Spot takes up to half a minute to sit down and power off.
    stop_grace_period: 45s
    # The agent dials Spot, the drive and the camera's bridge on the CORE I/O's own addresses, and listens on none.
    network_mode: host
    mem_limit: 2g
    environment:
      WEEDPACK_WATCHDOG_S: "10"
    # Devices that are plugged in later, or again, appear only through the whole of /dev.
    privileged: true
    user: "1000:20" # dialout, which the udev rules give the receiver and the GPIO chips
    volumes:
      - /data/weedpack:/data/weedpack
      - /dev:/dev
  camera:
    image: weedpack:latest
    container_name: weedpack-camera
    command: python3 /usr/local/bin/camera_bridge.py --listen 127.0.0.1:8471
    restart: unless-stopped
    stop_signal: SIGINT
    mem_limit: 512m
    environment:
      WEEDPACK_WATCHDOG_S: "20"
    network_mode: host
    privileged: true
    user: "1000:46" # plugdev
    volumes:
      - /dev:/dev
