# Written by freeze.py.
--version: {exit: 0}
help check: {exit: 0}
init fresh: {exit: 0}
init example: {exit: 2}
validate example --strict --format json:
  exit: 0
  keys: [.diagnostics, '.errors:int', '.revision:str', '.roles:int', '.users:int', '.valid:bool', '.warnings:int']
validate forms.yaml --format json:
  exit: 0
  keys: ['.diagnostics[].column:int', '.diagnostics[].file:str', '.diagnostics[].line:int', '.diagnostics[].message:str',
    '.diagnostics[].severity:str', '.diagnostics[].suggestion', '.diagnostics[].suggestion:str', '.errors:int',
    '.revision:str', '.roles:int', '.users:int', '.valid:bool', '.warnings:int']
validate forms.yaml --strict: {exit: 1}
validate invalid --format json:
  exit: 1
  keys: ['.diagnostics[].column:int', '.diagnostics[].file:str', '.diagnostics[].line:int', '.diagnostics[].message:str',
    '.diagnostics[].severity:str', '.diagnostics[].suggestion', '.diagnostics[].suggestion:str', '.errors:int',
    .revision, .roles, .users, '.valid:bool', '.warnings:int']
validate --config artipie.yaml: {exit: 0}
validate missing: {exit: 2}
check --policy example --user dev --repository sandbox --action delete --format json:
  exit: 0
  keys: ['.allowed:bool', .explanation.all_permission_sources, '.explanation.consulted_roles[]:str', .explanation.disabled_roles,
    '.explanation.grants[].actions[]:str', '.explanation.grants[].resource.image:str', '.explanation.grants[].resource.repository:str',
    '.explanation.grants[].resource.type:str', '.explanation.grants[].sources[]:str', .explanation.invalid_roles,
    .explanation.missing_roles, '.explanation.user_has_file:bool', '.reason:str', '.revision:str']
check --policy example --repository npm-internal --action read --format json:
  exit: 1
  keys: ['.allowed:bool', .explanation.all_permission_sources, .explanation.consulted_roles, .explanation.disabled_roles,
    .explanation.grants, .explanation.invalid_roles, .explanation.missing_roles, '.explanation.user_has_file:bool',
    '.reason:str', '.revision:str']
check --config artipie.yaml --user kim --auth-type github --repository npm-internal --action install: {
  exit: 0}
check --policy example --user operator --type api_user_permissions --action enable: {exit: 0}
? check --policy example --user ci-bot --type docker_repository_permissions --repository docker-local
  --image team/app --action create_tag
: {exit: 0}
check --policy example --repository sandbox --action raed: {exit: 2}
check --policy invalid --repository sandbox --action read: {exit: 2}
check --server http://SERVER --timeout 30s --user root --repository lib --action read --format json:
  exit: 0
  keys: ['.allowed:bool', '.explanation.all_permission_sources[]:str', .explanation.consulted_roles, .explanation.disabled_roles,
    '.explanation.grants[].actions[]:str', '.explanation.grants[].resource.image:str', '.explanation.grants[].resource.repository:str',
    '.explanation.grants[].resource.type:str', '.explanation.grants[].sources[]:str', .explanation.invalid_roles,
    .explanation.missing_roles, '.explanation.user_has_file:bool', '.reason:str', '.revision:str']
permissions --policy example --user dev --auth-type github --format json:
  exit: 0
  keys: ['.all_permission:bool', '.disabled:bool', '.permissions[].actions[]:str', '.permissions[].resource.image:str',
    '.permissions[].resource.repository:str', '.permissions[].resource.type:str', '.permissions[].sources[]:str',
    '.revision:str', '.roles[]:str']
permissions --server SERVER --user kim --type docker_repository_permissions --repository hub --image app --format json:
  exit: 0
  keys: ['.all_permission:bool', '.disabled:bool', '.permissions[].actions[]:str', '.permissions[].resource.image:str',
    '.permissions[].resource.repository:str', '.permissions[].resource.type:str', '.permissions[].sources[]:str',
    '.revision:str', '.roles[]:str']
who-can --policy example --repository maven-releases --action read --format json:
  exit: 0
  keys: ['.auth_types[]:str', '.revision:str', '.users[]:str']
who-can --server http://SERVER --type api_role_permissions --action read: {exit: 0}
status --server http://SERVER --format json:
  exit: 0
  keys: ['.diagnostics[].column:int', '.diagnostics[].file:str', '.diagnostics[].line:int', '.diagnostics[].message:str',
    '.diagnostics[].severity:str', '.diagnostics[].suggestion', '.diagnostics[].suggestion:str', '.errors:int',
    '.loaded_at:str', '.revision:str', '.roles:int', '.stale:bool', '.users:int', '.warnings:int']
health --server http://SERVER --format json:
  exit: 0
  keys: ['.status:str']
test --policy example example/tests.yaml --format json:
  exit: 0
  keys: ['.failed:int', .failures, '.passed:int']
test --policy example-bundle.yaml example/tests.yaml example/tests.yaml: {exit: 0}
test --policy forms.yaml forms-tests.yaml: {exit: 0}
test --server http://SERVER forms-tests.yaml: {exit: 0}
test --policy forms.yaml example/tests.yaml --format json:
  exit: 1
  keys: ['.failed:int', '.failures[].action:str', '.failures[].decision.allowed:bool', '.failures[].decision.explanation.all_permission_sources',
    '.failures[].decision.explanation.consulted_roles', '.failures[].decision.explanation.disabled_roles',
    '.failures[].decision.explanation.grants', '.failures[].decision.explanation.invalid_roles', '.failures[].decision.explanation.missing_roles',
    '.failures[].decision.explanation.user_has_file:bool', '.failures[].decision.reason:str', '.failures[].decision.revision:str',
    '.failures[].expected:str', '.failures[].file:str', '.failures[].line:int', '.failures[].name:str',
    '.failures[].resource.image:str', '.failures[].resource.repository:str', '.failures[].resource.type:str',
    '.failures[].subject.auth_type:str', '.failures[].subject.roles', '.failures[].subject.user:str',
    '.passed:int']
diff example example-bundle.yaml --format json:
  exit: 0
  keys: ['.different:bool', .groups]
diff example forms.yaml --format json:
  exit: 1
  keys: ['.different:bool', '.groups[].all_permission', '.groups[].all_permission:str', '.groups[].gains',
    '.groups[].gains[].actions[]:str', '.groups[].gains[].except', '.groups[].gains[].resource.image:str',
    '.groups[].gains[].resource.repository:str', '.groups[].gains[].resource.type:str', '.groups[].losses',
    '.groups[].losses[].actions[]:str', '.groups[].losses[].except', '.groups[].losses[].resource.image:str',
    '.groups[].losses[].resource.repository:str', '.groups[].losses[].resource.type:str', '.groups[].who.any_user_of:str',
    '.groups[].who.except_auth_types', '.groups[].who.except_auth_types[]:str', '.groups[].who.except_users[]:str',
    '.groups[].who.users[]:str']
diff example forms.yaml --format markdown: {exit: 1}
bundle example: {exit: 0}
bundle --config artipie.yaml: {exit: 0}
schema user: {exit: 0}
completions bash: {exit: 0}
serve --listen 127.0.0.1:0 --policy invalid: {exit: 1}
validate --policy example --format json:
  exit: 0
  keys: [.diagnostics, '.errors:int', '.revision:str', '.roles:int', '.users:int', '.valid:bool', '.warnings:int']
validate --config pantera.yaml --format json:
  exit: 0
  keys: [.diagnostics, '.errors:int', '.revision:str', '.roles:int', '.users:int', '.valid:bool', '.warnings:int']
validate --gateway gateway.yaml --strict --format json:
  exit: 0
  keys: [.diagnostics, '.errors:int', .revision, .roles, .users, '.valid:bool', '.warnings:int']
validate --policy example --gateway gateway.yaml: {exit: 0}
validate --gateway forms.yaml --format json:
  exit: 1
  keys: ['.diagnostics[].column:int', '.diagnostics[].file:str', '.diagnostics[].line:int', '.diagnostics[].message:str',
    '.diagnostics[].severity:str', '.diagnostics[].suggestion', '.errors:int', .revision, .roles, .users,
    '.valid:bool', '.warnings:int']
bundle --policy pantera-types.yaml: {exit: 0}
schema gateway: {exit: 0}
check --policy example --user kim --role developers --role gone --repository sandbox --action write --format json:
  exit: 1
  keys: ['.allowed:bool', .explanation.all_permission_sources, '.explanation.consulted_roles[]:str', .explanation.disabled_roles,
    .explanation.grants, .explanation.invalid_roles, '.explanation.missing_roles[]:str', '.explanation.user_has_file:bool',
    '.reason:str', '.revision:str']
check --server SERVER --user nobody --role devs --repository app --action write: {exit: 0}
check --policy example --user ci-bot --repository docker-local --image team/app --action pull: {exit: 0}
check --policy example --gateway gateway.yaml --user dev --request 'GET /maven/maven-releases/a.jar' --format json:
  exit: 0
  keys: ['.allowed:bool', .cause, .mount.host, '.mount.kind:str', '.mount.path:str', '.only_if_tag_is_new:bool',
    '.questions[].action:str', '.questions[].decision.allowed:bool', '.questions[].decision.explanation.all_permission_sources',
    '.questions[].decision.explanation.consulted_roles[]:str', '.questions[].decision.explanation.disabled_roles',
    '.questions[].decision.explanation.grants[].actions[]:str', '.questions[].decision.explanation.grants[].resource.image:str',
    '.questions[].decision.explanation.grants[].resource.repository:str', '.questions[].decision.explanation.grants[].resource.type:str',
    '.questions[].decision.explanation.grants[].sources[]:str', '.questions[].decision.explanation.invalid_roles',
    '.questions[].decision.explanation.missing_roles[]:str', '.questions[].decision.explanation.user_has_file:bool',
    '.questions[].decision.reason:str', '.questions[].decision.revision:str', '.questions[].resource.image:str',
    '.questions[].resource.repository:str', '.questions[].resource.type:str', '.status:int']
check --policy example --gateway gateway.yaml --user ci-bot --request 'PUT /v2/team/app/manifests/1.0' --format json:
  exit: 0
  keys: ['.allowed:bool', .cause, .mount.host, '.mount.kind:str', '.mount.path:str', '.only_if_tag_is_new:bool',
    '.questions[].action:str', '.questions[].decision.allowed:bool', '.questions[].decision.explanation.all_permission_sources',
    '.questions[].decision.explanation.consulted_roles[]:str', '.questions[].decision.explanation.disabled_roles',
    '.questions[].decision.explanation.grants[].actions[]:str', '.questions[].decision.explanation.grants[].resource.image:str',
    '.questions[].decision.explanation.grants[].resource.repository:str', '.questions[].decision.explanation.grants[].resource.type:str',
    '.questions[].decision.explanation.grants[].sources[]:str', '.questions[].decision.explanation.invalid_roles',
    '.questions[].decision.explanation.missing_roles[]:str', '.questions[].decision.explanation.user_has_file:bool',
    '.questions[].decision.reason:str', '.questions[].decision.revision:str', '.questions[].resource.image:str',
    '.questions[].resource.repository:str', '.questions[].resource.type:str', '.status:int']
check --policy example --gateway gateway.yaml --request 'GET /elsewhere' --format json:
  exit: 1
  keys: ['.allowed:bool', '.cause:str', .mount, '.only_if_tag_is_new:bool', .questions, '.status:int']
permissions --policy example --user kim --role developers --format json:
  exit: 0
  keys: ['.all_permission:bool', '.disabled:bool', '.permissions[].actions[]:str', '.permissions[].resource.image:str',
    '.permissions[].resource.repository:str', '.permissions[].resource.type:str', '.permissions[].sources[]:str',
    '.revision:str', '.roles[]:str']
test --policy pantera-types.yaml pantera-tests.yaml: {exit: 0}
