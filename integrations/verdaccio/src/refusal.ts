const MESSAGES = {
  401: "sign in with valid credentials to do this",
  403: "the access policy does not allow this",
  503: "the access policy could not be checked; try again",
};

/** Verdaccio sends `status` and `message` to the client. `reason` is only for the log. */
export class Refusal extends Error {
  constructor(
    readonly status: keyof typeof MESSAGES,
    readonly reason: string,
  ) {
    super(MESSAGES[status]);
  }
}
