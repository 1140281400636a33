FROM python:3.13-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/rotable && /opt/rotable/bin/pip install --no-cache-dir -c constraints.txt .

FROM python:3.13-slim
COPY --from=build /opt/rotable /opt/rotable
RUN useradd --uid 10001 --create-home rotable
USER 10001
WORKDIR /home/rotable
ENV PATH=/opt/rotable/bin:$PATH PYTHONUNBUFFERED=1
RUN python -m optimizer.systems.network.search.warm_up
EXPOSE 8000
CMD ["rotable", "--help"]
