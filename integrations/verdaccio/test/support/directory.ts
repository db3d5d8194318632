// A sign-in plug-in that, like the LDAP ones, returns the user's name and then its groups.
// Like LDAP, it ignores a name's letter case, Unicode form and outer spaces.

interface Directory {
  password: string;
  members: Record<string, string[] | undefined>;
}

export default class DirectoryPlugin {
  constructor(private readonly directory: Directory) {}

  authenticate(user: string, password: string, answer: (error: null, groups: string[] | false) => void): void {
    const groups = this.directory.members[user.normalize("NFKC").trim().toLowerCase()];
    answer(null, groups && password === this.directory.password ? [user, ...groups] : false);
  }
}
