// An OpenID provider on loopback that gives a client its own token, as a CI system does.
//   node issuer.mjs PARTS PORT
import { generateKeyPairSync, randomUUID } from "node:crypto";
import { createRequire } from "node:module";
import { join } from "node:path";

const [parts, port] = process.argv.slice(2);
const library = createRequire(join(parts, "package.json")).resolve("oidc-provider");
const { default: Provider } = await import(library);

// Each start has a new key, so a restart is a rotation.
const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
const teams = (count) =>
  Array.from({ length: count }, (_, at) => `/engineering/platform/team-${at}`.padEnd(56, "x"));
const roles = {
  builder: ["pushers"],
  viewer: ["pullers"],
  // The first is over nginx's default limit, and the second is near the gateway's own.
  joiner: [...teams(105), "pushers"],
  veteran: [...teams(800), "pushers"],
};

const provider = new Provider(`http://127.0.0.1:${port}`, {
  jwks: { keys: [{ ...privateKey.export({ format: "jwk" }), kid: randomUUID() }] },
  clients: Object.keys(roles).map((name) => ({
    client_id: name,
    client_secret: `${name}-secret`,
    grant_types: ["client_credentials"],
    redirect_uris: [],
    response_types: [],
  })),
  features: {
    clientCredentials: { enabled: true },
    devInteractions: { enabled: false },
    resourceIndicators: {
      getResourceServerInfo: (_, resource) => ({
        audience: resource.replace("urn:", ""),
        scope: "",
        accessTokenFormat: "jwt",
      }),
    },
  },
  // These are Keycloak's claims. `sub` is the client's name.
  extraTokenClaims: (_, { clientId }) => ({
    typ: "Bearer",
    realm_access: { roles: roles[clientId] },
  }),
  ttl: { ClientCredentials: 600 },
});
provider.listen(Number(port), "127.0.0.1");
