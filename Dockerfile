# The base must be Debian with Node and npm. Its Node is also what botfix carries into sandboxes.
ARG BASE_IMAGE=node:24-bookworm-slim
ARG DOCKER_CLI_IMAGE=docker:28-cli

FROM ${DOCKER_CLI_IMAGE} AS docker-cli

FROM ${BASE_IMAGE} AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY scripts/build.mjs scripts/code-cache.mjs scripts/
COPY src src
RUN npm run build && npm prune --omit=dev --ignore-scripts --no-audit --no-fund

FROM ${BASE_IMAGE}
# redis-server is for `serve` without BOTFIX_REDIS_URL.
RUN apt-get update \
  && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends ca-certificates git redis-server tini \
  && rm -rf /var/lib/apt/lists/* \
  && useradd --uid 10000 --user-group --create-home botfix \
  && install -d -o botfix -g botfix -m 700 /data \
  && ln -s /app/dist/cli/main.js /usr/local/bin/botfix
COPY --from=docker-cli /usr/local/bin/docker /usr/local/bin/docker
COPY --from=build /app/node_modules /app/node_modules
COPY --from=build /app/dist /app/dist
COPY package.json app.yml /app/

ENV NODE_ENV=production HOST=0.0.0.0 PORT=3000 BOTFIX_DATA_DIR=/data
USER 10000:10000
WORKDIR /home/botfix
VOLUME /data
EXPOSE 3000
# For `serve`. A worker has no port, and reports to the dashboard instead.
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
  CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.PORT}/healthz`).then(({ ok }) => process.exit(ok ? 0 : 1))"]
ENTRYPOINT ["tini", "--", "botfix"]
CMD ["serve"]
