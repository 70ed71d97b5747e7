# Any Debian-like base with Python 3.11 and its venv module will do.
ARG BASE=docker.io/library/python:3.11-slim-bookworm

FROM ${BASE} AS build
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /source
COPY docker/requirements.txt ./
RUN python3 -m venv /opt/chaincut \
    && /opt/chaincut/bin/pip install --no-deps --only-binary :all: -r requirements.txt
COPY pyproject.toml README.md LICENSE ./
COPY solver solver
COPY server server
COPY frontend frontend
# The check fails the build if the pins have fallen behind pyproject.toml.
RUN /opt/chaincut/bin/pip install --no-deps . && /opt/chaincut/bin/pip check
# Without a network, or with --build-arg DOWNLOAD=false, the image has basic features only.
ARG DOWNLOAD=true
RUN mkdir /opt/chaincut/weights && if [ "$DOWNLOAD" = true ]; then \
        CHAINCUT_WEIGHTS=/opt/chaincut/weights /opt/chaincut/bin/chaincut download \
        || echo "Going on without deep features."; \
    fi

FROM ${BASE}
RUN useradd --uid 10001 --user-group --no-create-home --shell /usr/sbin/nologin chaincut \
    && install -d -o chaincut -g chaincut /data /cache
COPY --from=build /opt/chaincut /opt/chaincut
# Kernels are compiled for the processor that runs them, so at the first start and not here.
ENV PATH=/opt/chaincut/bin:/usr/local/bin:/usr/bin:/bin \
    NUMBA_CACHE_DIR=/cache \
    CHAINCUT_DATA_DIR=/data \
    CHAINCUT_WEIGHTS=/opt/chaincut/weights \
    CHAINCUT_HOST=0.0.0.0 \
    CHAINCUT_PORT=8000 \
    CHAINCUT_NO_BROWSER=true
USER 10001:10001
VOLUME ["/data", "/cache"]
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=10s --start-period=3m \
    CMD ["python", "-c", "import http.client, os; c = http.client.HTTPConnection('127.0.0.1', int(os.environ['CHAINCUT_PORT'])); c.request('GET', '/readyz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["chaincut"]
CMD ["serve"]
