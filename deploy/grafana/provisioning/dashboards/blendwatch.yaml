apiVersion: 1

providers:
  - name: blendwatch
    folder: blendwatch
    type: file
    options:
      path: /etc/grafana/dashboards
