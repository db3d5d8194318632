package com.artipie.security.artifactpdp;

import artifactpdp.artipie.PdpPolicy;
import artifactpdp.artipie.RolesApi;
import com.artipie.asto.factory.Config;
import com.artipie.security.policy.ArtipiePolicyFactory;
import com.artipie.security.policy.Policy;
import com.artipie.security.policy.PolicyFactory;

/** The entry point. It stands under {@code com.artipie.security}, which Artipie scans unasked. */
@ArtipiePolicyFactory("artifact-pdp")
public final class PdpPolicyFactory implements PolicyFactory {
  @Override
  public Policy<?> getPolicy(Config config) {
    return RolesApi.enableFor(PdpPolicy.start(config));
  }
}
