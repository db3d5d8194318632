# The standard workload for OPA. Each user's roles are already merged into its grants, so a
# decision is one look-up by key.
package registry

default allow := false

allow if data.grants[input.user][input.type][input.action][input.repository]

# The gateway's job, short of its refusal of targets that could be read two ways.
default check := false

check if {
	segments := split(input.path, "/")
	segments[1] == "maven"
	[true, _, claims] = io.jwt.decode_verify(trim_prefix(input.authorization, "Bearer "), data.issuer)
	data.grants[claims.sub].adapter_basic_permissions[data.actions[input.method]][segments[2]]
}
