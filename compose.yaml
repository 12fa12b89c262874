# docs/deploy.md explains each option.

services:
  pegwatch:
    build: .
    image: pegwatch
    restart: unless-stopped
    env_file: .env
    volumes:
      - data:/data
    # For the API, set PEGWATCH_HTTP_LISTEN=0.0.0.0:8080 in .env, and uncomment:
    # ports:
    #   - 127.0.0.1:8080:8080
    depends_on:
      postgres:
        condition: service_healthy
        required: false
      redis:
        condition: service_started
        required: false
    init: true
    read_only: true
    tmpfs:
      - /tmp
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges:true
    stop_grace_period: 20s
    logging:
      driver: local

  # Runs only with `docker compose --profile postgres`. It reads POSTGRES_PASSWORD from .env.
  postgres:
    profiles:
      - postgres
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: pegwatch
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "pegwatch"]
      interval: 5s
      retries: 12
    logging:
      driver: local

  # Runs only with `docker compose --profile redis`. It reads REDIS_PASSWORD from .env.
  redis:
    profiles:
      - redis
    image: redis:8
    restart: unless-stopped
    command: ["redis-server", "--appendonly", "yes", "--requirepass", "${REDIS_PASSWORD:-}"]
    ports:
      - 127.0.0.1:6379:6379
    volumes:
      - redis:/data
    logging:
      driver: local

volumes:
  data:
  postgres:
  redis:
