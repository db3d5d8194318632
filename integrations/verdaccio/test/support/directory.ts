// A sign-in plug-in that, like the LDAP ones, returns the user's name and then its groups.

interface Directory {
  password: string;
  members: Record<string, string[] | undefined>;
}

export default class DirectoryPlugin {
  constructor(private readonly directory: Directory) {}

  authenticate(user: string, password: string, answer: (error: null, groups: string[] | false) => void): void {
    const groups = this.directory.members[user];
    answer(null, groups && password === this.directory.password ? [user, ...groups] : false);
  }
}
