# A whole site, for an HTTPS proxy on this machine to share between ports 8001 and 8002.
# Put the variables in `.env`, as docs/running.md shows. No secret has a default.
name: wesm-claims

x-site: &site
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    postgres: {condition: service_healthy}
    redis: {condition: service_started}
    s3: {condition: service_started}
  environment:
    WESM_SITE_URL: ${WESM_SITE_URL:?the public address}
    WESM_SECRET_KEY: ${WESM_SECRET_KEY:?50 or more random characters}
    WESM_PROXY_COUNT: ${WESM_PROXY_COUNT:-1}
    DATABASE_URL: postgresql://claims:${POSTGRES_PASSWORD:?random letters and digits}@postgres/claims
    CELERY_BROKER_URL: redis://:${REDIS_PASSWORD:?random letters and digits}@redis/0
    WESM_S3_BUCKET: claims
    WESM_S3_ENDPOINT_URL: http://s3:7070
    WESM_S3_REGION: us-east-1
    AWS_ACCESS_KEY_ID: claims
    AWS_SECRET_ACCESS_KEY: ${S3_SECRET_KEY:?random letters and digits}
    WESM_SMTP_HOST: ${WESM_SMTP_HOST:?your mail server}
    # These are passed on if they are set.
    WESM_SMTP_PORT:
    WESM_SMTP_SECURITY:
    WESM_SMTP_USER:
    WESM_SMTP_PASSWORD:
    WESM_EMAIL_FROM:
    WESM_OPERATOR_NAME:
    WESM_METRICS_TOKEN:
    WESM_PREVIOUS_SECRET_KEY:
    WESM_IDLE_MINUTES:
    WESM_CLAMD_ADDRESS:
    WESM_OIDC_ISSUER:
    WESM_OIDC_CLIENT_ID:
    WESM_OIDC_CLIENT_SECRET:
    WESM_OIDC_NAME:

x-web: &web
  <<: *site
  command: [web, --bind, "0.0.0.0:8000"]
  healthcheck:
    test: [CMD, python, -c, "from urllib.request import urlopen; urlopen('http://127.0.0.1:8000/healthz')"]
    interval: 15s
    timeout: 10s
    start_period: 2m

services:
  web1:
    <<: *web
    ports: ["127.0.0.1:8001:8000"]

  web2:
    <<: *web
    ports: ["127.0.0.1:8002:8000"]

  worker:
    <<: *site
    command: [worker]
    deploy: {replicas: 2}

  scheduler:
    <<: *site
    command: [scheduler]

  postgres:
    image: postgres:18
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: claims
      POSTGRES_DB: claims
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?random letters and digits}
      # As the embedded server, so that text sorts alike after a restore.
      POSTGRES_INITDB_ARGS: --locale-provider=builtin --builtin-locale=C.UTF-8
    volumes: ["database:/var/lib/postgresql"]
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=claims]
      interval: 5s
      retries: 24

  redis:
    image: redis:8
    restart: unless-stopped
    # It keeps nothing: jobs are rows in the database, and are sent again.
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?random letters and digits}"]

  s3:
    image: versity/versitygw
    restart: unless-stopped
    command: [--port, ":7070", posix, /buckets]
    environment:
      ROOT_ACCESS_KEY: claims
      ROOT_SECRET_KEY: ${S3_SECRET_KEY:?random letters and digits}
    volumes: ["files:/buckets/claims"]  # Each folder is a bucket.

volumes:
  database:
  files:
