# The Spot Extension's services. Everything that must outlast an upgrade is in /data/weedpack.
version: "3.5"
services:
  agent:
    image: weedpack:latest
    container_name: weedpack-agent
    restart: unless-stopped
    # Spot takes up to half a minute to sit down and power off.
    stop_grace_period: 45s
    network_mode: host
    # Devices that are plugged in later, or again, appear only through the whole of /dev.
    privileged: true
    user: "1000:20" # dialout
    volumes:
      - /data/weedpack:/data/weedpack
      - /dev:/dev
  camera:
    image: weedpack:latest
    container_name: weedpack-camera
    command: python3 /usr/local/bin/camera_bridge.py --listen 127.0.0.1:8471
    restart: unless-stopped
    stop_signal: SIGINT
    network_mode: host
    privileged: true
    user: "1000:46" # plugdev
    volumes:
      - /dev:/dev
