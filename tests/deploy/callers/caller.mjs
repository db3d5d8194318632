// Asks once for each line of input.

import { createRequire } from "node:module";
import { createInterface } from "node:readline";

const require = createRequire(`${process.cwd()}/`);
const { credentials } = require("@grpc/grpc-js");
const { Authorizer } = require("./dist/authorizer");

const authorizer = new Authorizer(process.argv[2], credentials.createInsecure());
const lib = { type: "adapter_basic_permissions", repository: "lib" };
for await (const _ of createInterface({ input: process.stdin })) {
  console.log(await authorizer.allowed({ user: "dev" }, lib, "read"));
}
authorizer.close();
