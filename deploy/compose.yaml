# Run ./make-secrets.sh first. Every port is on loopback; docs/fleet.md says how to open them.

x-service: &service
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local

services:
  # No depends_on: the daemon measures with every server down, and delivers later.
  blendwatch:
    <<: *service
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    init: true
    read_only: true
    cap_drop: [ALL]
    tmpfs: [/tmp]
    environment:
      # Docker may pass its own proxy in, which cannot reach the stack's network.
      no_proxy: influxdb,mosquitto,localhost,127.0.0.1
    ports: ["127.0.0.1:8470:8470"]
    volumes:
      - ./site:/etc/blendwatch:ro
      - blendwatch:/var/lib/blendwatch
    secrets: [mqtt_site, influxdb_depots]
    # devices: ["/dev/blendwatch/sound1:/dev/blendwatch/sound1"]

  mosquitto:
    <<: *service
    image: eclipse-mosquitto:2.0
    command: [sh, /mosquitto/config/start.sh]
    user: "1883:1883"
    read_only: true
    cap_drop: [ALL]
    tmpfs: [/tmp]  # mosquitto_passwd needs it.
    stop_grace_period: 1m  # It saves its subscribers' queues as it stops.
    ports: ["127.0.0.1:1883:1883"]
    volumes:
      - ./mosquitto:/mosquitto/config:ro
      - ./secrets/mqtt:/mosquitto/logins:ro
      - mosquitto:/mosquitto/data

  influxdb:
    <<: *service
    image: influxdb:2.7
    environment:
      DOCKER_INFLUXDB_INIT_MODE: setup
      DOCKER_INFLUXDB_INIT_ORG: blendwatch
      DOCKER_INFLUXDB_INIT_BUCKET: depot
      DOCKER_INFLUXDB_INIT_USERNAME: admin
      DOCKER_INFLUXDB_INIT_PASSWORD_FILE: /run/secrets/influxdb_admin
      DOCKER_INFLUXDB_INIT_ADMIN_TOKEN_FILE: /run/secrets/influxdb_token
      INFLUXD_REPORTING_DISABLED: "true"
    stop_grace_period: 1m
    ports: ["127.0.0.1:8086:8086"]
    volumes:
      - ./influxdb:/docker-entrypoint-initdb.d:ro
      - influxdb:/var/lib/influxdb2
      - influxdb-config:/etc/influxdb2
    secrets: [influxdb_admin, influxdb_token, influxdb_depots, influxdb_grafana]

  grafana:
    <<: *service
    image: grafana/grafana:11.6.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD__FILE: /run/secrets/grafana_admin
      GF_SECURITY_SECRET_KEY__FILE: /run/secrets/grafana_key
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/fleet.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
    cap_drop: [ALL]
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    secrets: [grafana_admin, grafana_key, influxdb_grafana]

secrets:
  mqtt_site: {file: "./secrets/mqtt/${SITE_ID:?run ./make-secrets.sh first}"}
  influxdb_admin: {file: ./secrets/influxdb_admin}
  influxdb_token: {file: ./secrets/influxdb_token}
  influxdb_depots: {file: ./secrets/influxdb_depots}
  influxdb_grafana: {file: ./secrets/influxdb_grafana}
  grafana_admin: {file: ./secrets/grafana_admin}
  grafana_key: {file: ./secrets/grafana_key}

volumes:
  blendwatch:
  mosquitto:
  influxdb:
  influxdb-config:
  grafana:
