# Build from the repository's root: docker build --file deploy/Dockerfile --tag blendwatch .

FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY daemon daemon
COPY drivers drivers
RUN python -m venv /opt/blendwatch \
    && /opt/blendwatch/bin/pip install --no-cache-dir --constraint constraints.txt '.[modbus]'

FROM python:3.11-slim-bookworm
RUN useradd --uid 8470 --user-group --groups dialout --home-dir /var/lib/blendwatch blendwatch \
    && install --directory --owner blendwatch --group blendwatch --mode 750 /var/lib/blendwatch
COPY --from=build /opt/blendwatch /opt/blendwatch
ENV PATH=/opt/blendwatch/bin:$PATH
USER blendwatch
VOLUME /var/lib/blendwatch
EXPOSE 8470
HEALTHCHECK --start-period=10m CMD ["python", "-c", "import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:8470/healthz', timeout=10)"]
ENTRYPOINT ["blendwatch"]
CMD ["run", "/etc/blendwatch/site.toml"]
