FROM python:3.13-slim AS build
WORKDIR /src
RUN python -m venv /opt/pegwatch
COPY requirements.txt ./
RUN /opt/pegwatch/bin/pip install --no-cache-dir --only-binary :all: --requirement requirements.txt
COPY pyproject.toml README.md LICENSE assets.toml ./
COPY core core
COPY bot bot
COPY locales locales
RUN /opt/pegwatch/bin/pip install --no-cache-dir --no-deps . \
 && /opt/pegwatch/bin/pip check \
 && /opt/pegwatch/bin/pip uninstall --yes pip

FROM python:3.13-slim
RUN useradd --uid 10001 --user-group --no-create-home --home-dir /data pegwatch \
 && install --directory --owner pegwatch --group pegwatch --mode 700 /data
COPY --from=build /opt/pegwatch /opt/pegwatch
# The default database follows XDG_DATA_HOME, so an empty PEGWATCH_DATABASE_URL still lands on the volume.
ENV PATH=/opt/pegwatch/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    XDG_DATA_HOME=/data
USER 10001:10001
WORKDIR /data
VOLUME /data
HEALTHCHECK --interval=30s --timeout=10s --start-period=5m CMD ["pegwatch", "health"]
ENTRYPOINT ["pegwatch"]
CMD ["run"]
