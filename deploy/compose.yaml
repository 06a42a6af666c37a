# Two nodes on PostgreSQL and Redis, behind Caddy, which gets the TLS certificate.
# Set DOMAIN and POSTGRES_PASSWORD (letters and digits) in deploy/.env.
name: formsieve

services:
  formsieve:
    build: { context: .., dockerfile: deploy/Dockerfile }
    deploy: { replicas: 2 }
    restart: unless-stopped
    stop_grace_period: 30s
    environment:
      FORMSIEVE_BASE_URL: https://${DOMAIN:?set DOMAIN}
      FORMSIEVE_DATABASE_URL: postgres://formsieve:${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}@postgres/formsieve
      FORMSIEVE_REDIS_URL: redis://redis:6379/0
      FORMSIEVE_TRUSTED_PROXIES: 172.30.0.0/24
    depends_on:
      postgres: { condition: service_healthy }
      redis: { condition: service_started }

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: formsieve
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, formsieve]
      interval: 2s
      retries: 30

  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, "", --maxmemory, 512mb, --maxmemory-policy, volatile-lru]

  caddy:
    image: caddy:2
    restart: unless-stopped
    environment:
      DOMAIN: ${DOMAIN}
    ports: ["80:80", "443:443"]
    volumes: ["./Caddyfile:/etc/caddy/Caddyfile:ro", "caddy:/data"]

networks:
  default:
    ipam:
      config: [{ subnet: 172.30.0.0/24 }]

volumes:
  postgres:
  caddy:
