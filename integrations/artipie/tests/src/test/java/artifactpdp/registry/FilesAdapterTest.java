package artifactpdp.registry;

class FilesAdapterTest extends RegistryScenarios {
  @Override
  Client client(String address) {
    return new Curl(folder, address);
  }
}
