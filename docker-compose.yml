# ROTABLE_TOKEN=a-long-secret docker compose up --build
name: rotable

x-rotable: &rotable
  build: .
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    redis:
      condition: service_healthy
  environment: &environment
    ROTABLE_REDIS_URL: redis://redis:6379/0
    ROTABLE_NOTIFY: ${ROTABLE_NOTIFY:-}
    ROTABLE_PUBLIC_URL: ${ROTABLE_PUBLIC_URL:-}
    ROTABLE_RETENTION_DAYS: ${ROTABLE_RETENTION_DAYS:-30}

x-checks: &checks
  interval: 15s
  timeout: 10s
  retries: 3
  start_period: 30s

services:
  redis:
    image: redis:7-alpine
    restart: unless-stopped
    command: [redis-server, --appendonly, "yes", --appendfsync, always, --maxmemory-policy, noeviction]
    volumes: ["store:/data"]
    healthcheck:
      <<: *checks
      test: [CMD, redis-cli, -e, ping]

  web:
    <<: *rotable
    command: [rotable, web]
    environment:
      <<: *environment
      # Every address of the container; the host publishes it on loopback only.
      ROTABLE_HOST: 0.0.0.0
      ROTABLE_PORT: "8000"
      ROTABLE_TOKEN: ${ROTABLE_TOKEN:?Set ROTABLE_TOKEN to a long secret}
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      <<: *checks
      test: [CMD, rotable, health, web]

  worker:
    <<: *rotable
    command: [rotable, worker]
    deploy:
      replicas: 2
    healthcheck:
      <<: *checks
      test: [CMD, rotable, health, worker]

  scheduler:
    <<: *rotable
    command: [rotable, scheduler]
    healthcheck:
      <<: *checks
      test: [CMD, rotable, health, scheduler]

volumes:
  store:
