# Needs Cargo and a C compiler.
ARG BUILD_IMAGE=docker.io/library/rust:1.95.0-slim-trixie
# Needs CA certificates, libgcc, and a C library as new as the build's. This one has no shell.
ARG RUNTIME_IMAGE=gcr.io/distroless/cc-debian13:nonroot

FROM ${BUILD_IMAGE} AS build
WORKDIR /source
COPY Cargo.toml Cargo.lock build.rs ./
# Cargo refuses a manifest that names a missing bench, example or test.
COPY benches benches
COPY examples examples
COPY tests tests
COPY proto proto
COPY src src
ARG PROFILE=release
RUN cargo build --locked --profile "$PROFILE" && mv target/*/artifact-pdp /artifact-pdp && rm -r target

FROM ${RUNTIME_IMAGE}
COPY --from=build /artifact-pdp /usr/local/bin/artifact-pdp
USER 65532:65532
EXPOSE 50051 9090
ENV PDP_LISTEN=0.0.0.0:50051 PDP_ADMIN_LISTEN=0.0.0.0:9090
ENTRYPOINT ["/usr/local/bin/artifact-pdp"]
CMD ["serve", "--policy", "/etc/artifact-pdp/policy"]
