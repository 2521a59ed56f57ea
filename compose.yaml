# Untried: Docker Compose accepts this file, but it has not been run.
# For one machine. MongoDB has no password here, and only careledger can reach it. See docs/operations.md.
services:
  careledger:
    build: .
    restart: unless-stopped
    ports: ['127.0.0.1:8080:8080']
    environment:
      CARELEDGER_STORE: mongodb://mongo1,mongo2,mongo3/careledger?replicaSet=rs0
      CARELEDGER_BASE_URL: http://127.0.0.1:8080/fhir
      CARELEDGER_WORKERS: '2'
    volumes: ['keys:/data']
    networks: [default, store]
    # Requests in flight get 25 seconds.
    stop_grace_period: 30s
    depends_on:
      initiate: { condition: service_completed_successfully }

  # Makes the three members a replica set, unless they are one, and waits for a primary.
  initiate:
    image: mongo:8.0
    networks: [store]
    command:
      - mongosh
      - --quiet
      - --host=mongo1
      - --eval
      - |
        const members = ['mongo1', 'mongo2', 'mongo3'].map((host, _id) => ({ _id, host }));
        if (!db.hello().setName) rs.initiate({ _id: 'rs0', members });
        while (!db.hello().primary) sleep(500);
    depends_on:
      mongo1: { condition: service_healthy }
      mongo2: { condition: service_healthy }
      mongo3: { condition: service_healthy }

  mongo1: &member
    image: mongo:8.0
    restart: unless-stopped
    command: [--replSet, rs0, --bind_ip_all]
    networks: [store]
    volumes: ['mongo1:/data/db']
    healthcheck:
      test: [CMD, mongosh, --quiet, --eval, 'db.hello()']
      interval: 5s
      retries: 24
  mongo2:
    <<: *member
    volumes: ['mongo2:/data/db']
  mongo3:
    <<: *member
    volumes: ['mongo3:/data/db']

networks:
  store: { internal: true }

volumes:
  keys:
  mongo1:
  mongo2:
  mongo3:
