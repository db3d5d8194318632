FROM rust:1.95.0-slim-bookworm AS build
WORKDIR /source
COPY Cargo.toml Cargo.lock build.rs ./
COPY benches/snapshot.rs benches/
COPY examples/policy examples/policy
COPY proto proto
COPY src src
RUN cargo build --release --locked

# The C library and CA certificates, with no shell or package manager.
FROM gcr.io/distroless/cc-debian12:nonroot
COPY --from=build /source/target/release/artifact-pdp /usr/local/bin/artifact-pdp
USER 65532:65532
EXPOSE 50051 9090
ENV PDP_LISTEN=0.0.0.0:50051 PDP_ADMIN_LISTEN=0.0.0.0:9090
ENTRYPOINT ["/usr/local/bin/artifact-pdp"]
CMD ["serve", "--policy", "/etc/artifact-pdp/policy"]
