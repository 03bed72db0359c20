apiVersion: 1

datasources:
  - name: blendwatch
    uid: blendwatch
    type: influxdb
    access: proxy
    url: http://influxdb:8086
    basicAuth: true
    basicAuthUser: grafana
    jsonData:
      version: InfluxQL
      dbName: depot
      httpMode: POST
    secureJsonData:
      basicAuthPassword: $__file{/run/secrets/influxdb_grafana}
