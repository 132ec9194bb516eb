FROM python:3.11-slim AS build
RUN python -m venv /opt/wesm-claims
COPY . /source
RUN /opt/wesm-claims/bin/pip install --no-cache-dir --constraint /source/constraints.txt /source

FROM python:3.11-slim
RUN apt-get update \
    && apt-get install -y --no-install-recommends libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home --home-dir /var/lib/wesm-claims wesm
COPY --from=build /opt/wesm-claims /opt/wesm-claims
ENV PATH=/opt/wesm-claims/bin:$PATH WESM_DATA_DIR=/var/lib/wesm-claims
USER 10001
WORKDIR /var/lib/wesm-claims
EXPOSE 8000
ENTRYPOINT ["wesm-claims"]
CMD ["web", "--bind", "0.0.0.0:8000"]
