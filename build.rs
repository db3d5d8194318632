//! Compiles the gRPC schema with protox, so that building needs no `protoc`.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=proto");
    #[cfg(feature = "cli")]
    compile_schema()?;
    Ok(())
}

#[cfg(feature = "cli")]
fn compile_schema() -> Result<(), Box<dyn std::error::Error>> {
    use std::{env, fs, path::PathBuf};

    use prost::Message;

    let descriptors = protox::compile(["artifactpdp/v1/policy.proto"], ["proto"])?;
    let out_dir = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(out_dir.join("descriptors.bin"), descriptors.encode_to_vec())?;
    tonic_prost_build::configure()
        .build_transport(false)
        // Whoever includes the generated code names its codec.
        .codec_path("super::WireCodec")
        .compile_fds(descriptors)?;
    Ok(())
}
