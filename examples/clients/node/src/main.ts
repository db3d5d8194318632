// Asks the server at its argument about the example policy.

import { Authorizer } from "./authorizer";
import { readCredentials, readToken } from "./settings";

async function main(target: string | undefined): Promise<void> {
  if (!target) throw new Error("usage: node dist/main.js HOST:PORT");
  const authorizer = new Authorizer(target, readCredentials(), readToken());
  const dev = { user: "dev", authType: "artipie" };
  const releases = { type: "adapter_basic_permissions", repository: "maven-releases" };
  try {
    for (const action of ["read", "write", "no-such-action"]) {
      console.log(`${action}: ${await authorizer.allowed(dev, releases, action)}`);
    }
    // Roles from the registry's identity provider add to the user's own.
    const releaser = { user: "dev", authType: "keycloak", roles: ["releasers"] };
    console.log(`write as a releaser: ${await authorizer.allowed(releaser, releases, "write")}`);
    for (const entry of await authorizer.permissions(dev, 2)) {
      console.log(entry.resource?.repository, entry.actions.join(","));
    }
  } finally {
    authorizer.close();
  }
}

main(process.argv[2]).catch((error: unknown) => {
  console.error(String(error));
  process.exitCode = 1;
});
