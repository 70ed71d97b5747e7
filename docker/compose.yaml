# docker compose -f docker/compose.yaml up --build
name: chaincut

services:
  chaincut:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    # Only this machine can connect. Put a TLS proxy in front, or drop the address.
    ports:
      - "127.0.0.1:8000:8000"
    # Taken from your shell if set. Any other CHAINCUT_ variable can be added.
    environment:
      - CHAINCUT_TOKEN
      - CHAINCUT_ALLOWED_HOSTS
      - CHAINCUT_MAX_MEMORY_BYTES
    volumes:
      - data:/data
      - cache:/cache
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    init: true
    restart: unless-stopped
    stop_grace_period: 20s

volumes:
  data:
  cache:
