# Untried: this image has not been built or run.

# The full image has the compiler that better-sqlite3 needs where it cannot download its binary.
FROM node:20-bookworm AS build
WORKDIR /app
COPY . .
# Installing also builds.
RUN npm ci --no-audit --no-fund
RUN mkdir /package && npm pack && tar -xzf careledger-*.tgz -C /package --strip-components=1
RUN npm prune --omit=dev --ignore-scripts

FROM node:20-bookworm-slim
ENV NODE_ENV=production CARELEDGER_HOST=0.0.0.0 CARELEDGER_DATA=/data
WORKDIR /app
COPY --from=build /app/node_modules node_modules
COPY --from=build /package .
RUN ln -s /app/dist/cli/main.js /usr/local/bin/careledger && install -d -o node -g node -m 700 /data
USER node
VOLUME /data
EXPOSE 8080
HEALTHCHECK --timeout=15s \
  CMD ["node", "-e", "fetch('http://127.0.0.1:8080/ready').then(({ ok }) => process.exit(ok ? 0 : 1))"]
ENTRYPOINT ["careledger"]
CMD ["serve"]
