// What `review --format json` prints, for the type checker.

interface Uses {
  uses: number;
  last_used: string | null;
}

interface Resource {
  type: string;
  repository: string;
  image: string;
}

interface Grant extends Resource, Uses {
  action: string;
}

interface Membership extends Uses {
  name: string;
  via: "listed" | "default" | "supplied";
  used_grants: (Uses & { grant: number })[];
}

interface User {
  name: string;
  state: "enabled" | "disabled" | "invalid" | "no_file";
  last_seen: string | null;
  dormant: boolean;
  grants: Grant[];
  roles: Membership[];
}

interface Role extends Uses {
  name: string;
  state: "enabled" | "disabled" | "invalid";
  default_for: string | null;
  grants: Grant[];
  members: string[];
}

interface Denial {
  subject: { user: string; auth_type: string; roles: string[] };
  resource: Resource;
  action: string;
  gateway: boolean;
  count: number;
  last: string;
}

interface Concern {
  kind: string;
  severity: "high" | "medium" | "low";
  title: string;
  advice: string;
  items: { holder: "user" | "role"; name: string; details: string[] }[];
}

interface Review {
  revision: string;
  logs: { from: string; until: string; lines_used: number; lines_skipped: Record<string, number> } | null;
  warnings: string[];
  attention: Concern[];
  users: User[];
  roles: Role[];
  denials: Denial[];
}
