fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=../../proto");
    let descriptors = protox::compile(["artifactpdp/v1/policy.proto"], ["../../proto"])?;
    tonic_prost_build::configure()
        .build_client(false)
        .generate_default_stubs(true)
        .extern_path(".google.protobuf.Timestamp", "()")
        .compile_fds(descriptors)?;
    Ok(())
}
