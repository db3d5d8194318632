package artifactpdp.registry;

class MavenAdapterTest extends RegistryScenarios {
  @Override
  Client client(String address) {
    return new Maven(folder, address);
  }
}
