"""Values that give a pod which cannot start are refused, and their working neighbours are not."""

import subprocess

import pytest
from chart import Release, helm, variables

CA = "extraVolumes: [{name: ca, configMap: {name: ca}}]\n"


def mounts(*paths):
    return [{"name": "ca", "mountPath": path} for path in paths]


def git(settings):
    return f"policy: {{gitSync: {{repo: a, {settings}}}}}"


def git_env(**given):
    return git(f"extraEnv: {variables(**given)}")


REFUSED = [
    ("extraArgs: [--decision-log=/var/log/d.log]", "is on the read-only root"),
    ("extraVolumes: [{name: ca, secret: {name: ca}}]", "named by secretName"),
    ("policy: {inline: 'users: {}', existingSecret: a}", "set one source"),
    ("policy: {inline: {users: {007: {}}}}", "may have changed the name 7"),
    ("policy: {inline: {users: {kim: {roles: [no]}}}}", "may have changed the name false"),
    ("policy: {inline: {users: {kim: {roles: 1.10}}}}", "may have changed the name 1.1"),
    ("policy: {path: a/b}", "must be a ConfigMap key"),
    ("policy: {existingSecret: a, path: ../tokens}", "path"),
    ("policy: {s3: {bucket: a}, existingSecret: a}", "set one source"),
    ("policy: {s3: {bucket: a}, path: b}", "use policy.s3.prefix"),
    ("policy: {s3: {prefix: a}}", "needs a bucket"),
    ("policy: {s3: {bucket: 's3://a'}}", "bucket"),
    ("policy: {s3: {bucket: a, endpoint: 'minio:9000'}}", "endpoint"),
    ("policy: {s3: {bucket: a, endpoint: 'https://id:key@s3.example'}}", "no credentials"),
    ("policy: {s3: {bucket: a, secretAccessKey: b}}", "secretAccessKey"),
    ("policy: {onInvalid: allow}", "onInvalid"),
    ("tls: {existingSecrets: a}", "existingSecrets"),
    ("tls: {clientCASecret: a}", "needs tls.existingSecret"),
    ("shutdown: {delaySeconds: 20}", "must be less than"),
    ("ports: {admin: 50051}", "must differ"),
    ("gateway: {enabled: true}", "set one of inline and existingConfigMap"),
    ("gateway: {enabled: true, inline: 'a: b', existingConfigMap: b}", "set one of inline"),
    ("gateway: {enabled: true, inline: {mounts: []}}", "inline"),
    ("{gateway: {enabled: true, inline: a}, ports: {admin: 9191}}", "must differ from"),
    ("autoscaling: {enabled: true, minReplicas: 7}", "is more than"),
    ("livenessProbe: {exec: {command: [a]}, tcpSocket: {port: 1}}", "set one handler"),
    pytest.param(f"policy: {{inline: {'a' * 1048577}}}", "1 MiB", id="oversized"),
    ("ports: {grpc: 443}", "ports/grpc"),
    ("policy: {path: ..data}", "must be a ConfigMap key"),
    ("policy: {inline: bundle.yaml}", "use --set-file"),
    ("policy: {existingConfigMap: a, path: deploy/policy.yaml}", "has no folders"),
    ("policy: {existingSecret: a, path: .}", "has no folders"),
    ("policy: {existingVolume: {claimName: a}}", "claimName is not a volume's source"),
    ("policy: {rescanInterval: 8761h}", "policy.rescanInterval"),
    ("shutdown: {timeoutSeconds: 31536001}", "shutdown.timeoutSeconds"),
    ("listenAddress: 10.0.300.1", "an IP address"),
    ("tokens: {existingSecret: a, key: .}", "tokens.key must be a key"),
    ("gateway: {enabled: true, inline: gateway.yaml}", "use --set-file"),
    (
        "gateway: {enabled: true, inline: 'a: b', tokenKeySecret: pdp-artifact-pdp-token-key}",
        "the chart's own Secret",
    ),
    ("image: {repository: 'registry.example/pdp:1'}", "at most one tag"),
    ("image: {repository: registry.example/Team/pdp}", "lower case"),
    ("podLabels: {owner: 'kim@example.com'}", "podLabels: owner"),
    ("nodeSelector: {'a b': c}", "nodeSelector: a b"),
    ("extraVolumes: [{name: policy, emptyDir: {}}]", "already has a volume named policy"),
    ("extraVolumes: [{name: a, emptyDir: {}}, {name: a}]", "already has a volume named a"),
    ("extraVolumes: [{name: My_CA, emptyDir: {}}]", "extraVolumes/0/name"),
    ("extraVolumes: [{name: a, emptyDir: {}, secret: {}}]", "not emptyDir and secret"),
    ("extraVolumes: [{name: a, configMap: a}]", "configMap is not a volume's source"),
    (f"extraVolumeMounts: {mounts('/ca')}", "no volume named ca"),
    (CA + "extraVolumeMounts: [{name: ca}]", "mountPath"),
    (CA + f"extraVolumeMounts: {mounts('/etc/artifact-pdp/policy/')}", "already mounted"),
    (CA + f"extraVolumeMounts: {mounts('/a', '/a')}", "already mounted at /a"),
    (CA + f"extraVolumeMounts: {mounts('/usr/local')}", "hides the program"),
    (CA + "extraVolumeMounts: [{name: ca, mountPath: /a, subPath: ../a}]", "must be relative"),
    (CA + git(f"extraVolumeMounts: {mounts('/tmp')}"), "gitSync.extraVolumeMounts: something"),
    (CA + git(f"extraVolumeMounts: {mounts('/git/ca')}"), "must be able to empty"),
    ("extraEnv: [{A: b}]", "needs a name"),
    ("extraEnv: [{name: A, value: 2}]", "value of A in quotes"),
    ("extraEnv: [{name: A, value: b, valueFrom: {fieldRef: {}}}]", "both value and valueFrom"),
    ("resources: {limits: {cpu: 50m}}", "cpu request, 100m, is above the limit, 50m"),
    ("resources: {requests: {memory: 0.6G}}", "memory request, 0.6G, is above"),
    ("resources: {limits: {memory: 512MB}}", "512MB is not a quantity"),
    ("resources: {requests: {memory: 64}, limits: {memory: 512}}", "under a megabyte"),
    (git("resources: {limits: {memory: 16Mi}}"), "policy.gitSync.resources: the memory"),
    ("podSecurityContext: {runAsUser: 0}", "needs runAsNonRoot: false"),
    ("securityContext: {privileged: true}", "needs allowPrivilegeEscalation"),
    ("podSecurityContext: {seccompProfile: {type: Localhost}}", "needs a localhostProfile"),
    ("startupProbe: {successThreshold: 2}", "must be 1"),
    ("readinessProbe: {httpGet: {path: /readyz}}", "needs a port"),
    ("readinessProbe: {httpGet: {port: http}}", "no port named http"),
    ("readinessProbe: {grpc: {port: admin}}", "must be a number"),
    ("{tls: {existingSecret: a}, startupProbe: {grpc: {port: 50051}}}", "has no TLS"),
    (git("period: 9ms"), "policy.gitSync.period"),
    (git("period: 2562048h"), "policy.gitSync.period"),
    (git("ref: main~1"), "git cannot fetch"),
    ("policy: {gitSync: {repo: 'git@git.example:a'}}", "needs policy.gitSync.sshSecret"),
    (git_env(GITSYNC_SYNC_TIMEOUT="300"), "GITSYNC_SYNC_TIMEOUT"),
    (git_env(GITSYNC_ONE_TIME="true"), "the sidecar exits"),
    (git_env(GITSYNC_USERNAME="a"), "needs GITSYNC_PASSWORD"),
    (git_env(GITSYNC_PASSWORD="a"), "needs GITSYNC_USERNAME"),
    (git_env(GITSYNC_HTTP_BIND=":9090"), "admin and git-sync must differ"),
]

ACCEPTED = [
    "{podSecurityContext: null, securityContext: null, policy: {gitSync: {repo: a}}}",
    """
    extraArgs: [--decision-log=/var/log/d.log]
    extraVolumes: [{name: log, emptyDir: {}}]
    extraVolumeMounts: [{name: log, mountPath: /var/log/}]
    """,
    "policy: {existingConfigMap: a, path: ./..data/b.yaml}",
    "policy: {existingSecret: a, path: $(KEY)}",
    "policy: {path: .bundle, rescanInterval: 8760h}",
    "image: {repository: 'Registry.example:5000/a_b/pdp', tag: V1.0-rc_1}",
    f"image: {{repository: 'pdp:1', digest: 'sha256:{'0' * 64}'}}",
    "resources: {requests: {cpu: 0.3, memory: 536870912}, limits: {cpu: 300m, memory: 0.5Gi}}",
    "resources: {requests: {cpu: 4, memory: 1e8}, limits: {cpu: null}}",
    "{podSecurityContext: {runAsUser: 0}, securityContext: {runAsNonRoot: false}}",
    "{podSecurityContext: {runAsUser: 0}, securityContext: {runAsUser: 1}}",
    "{readinessProbe: {successThreshold: 2}, startupProbe: {grpc: {port: 50051}}}",
    "extraArgs: [--of-a-newer-image, a, '$(FLAG)', b, '--threads=$(COUNT)']",
    "extraEnv: [{name: PDP_THREADS, valueFrom: {resourceFieldRef: {resource: limits.cpu}}}]",
    "extraVolumes: [{name: tls, emptyDir: {}}]",
    CA + f"extraVolumeMounts: {mounts('/etc/artifact-pdp/policy-ca', '/usr/local/share')}",
    git("period: 10ms, ref: refs/pull/1/head"),
    git_env(GIT_SYNC_USERNAME="a", GITSYNC_PASSWORD_FILE="/a", GITSYNC_ONE_TIME="false"),
    git_env(GITSYNC_USERNAME="a", GITSYNC_PASSWORD="$(TOKEN)"),
    git_env(GITSYNC_USERNAME="$(USER)", GITSYNC_PASSWORD="a"),
    git_env(GITSYNC_USERNAME="", GITSYNC_PASSWORD=""),
]

# Each is extraArgs as a list or extraEnv as a mapping, and the server itself is asked about it too.
REJECTED_BY_THE_SERVER = [
    (["--listen=127.0.0.1:0"], "the chart sets it from listenAddress and ports.grpc"),
    (["--shutdown-delay", "1s"], "the chart sets it from shutdown.delaySeconds"),
    (["--threads=1", "--threads=1"], "--threads is given twice"),
    (["--threads 1"], "is not a flag"),
    (["--threads=1", "2"], "is not a flag"),
    (["--decision-log", "--trace-users"], "takes a value"),
    (["--threads"], "from 1 to 1024"),
    (["--trace-users=true"], "takes no value"),
    (["--max-message-bytes=4194305"], "from 1 to 4194304"),
    (["--max-connection-age=120"], "such as 30s"),
    (["--keepalive-timeout", "0s"], "above zero"),
    (["--config=a"], "cannot be used with the --policy"),
    (["--tls-cert=a"], "needs --tls-key"),
    ({"PDP_GATEWAY_LISTEN": "127.0.0.1:0"}, "needs --gateway"),
    ({"PDP_TRACE_USERS": "1"}, "one of true, false"),
    ({"PDP_LOG_LEVEL": "trace"}, "one of error, warn, info, debug"),
    ({"PDP_TOKEN_FILE": ""}, "takes a value"),
]


def assert_refused(values, cause):
    result = helm("template", "pdp", values=values)
    assert result.returncode != 0
    assert cause in result.stderr


@pytest.mark.parametrize(("values", "cause"), REFUSED)
def test_values_that_cannot_work_are_refused(values, cause):
    assert_refused(values, cause)


@pytest.mark.parametrize("values", ACCEPTED)
def test_unusual_values_that_can_work_are_accepted(values):
    assert Release(values).pod


def test_the_chart_refuses_what_the_server_rejects(deploy):
    pod = deploy({})
    rendered = pod.container
    for given, cause in REJECTED_BY_THE_SERVER:
        args, env = (given, []) if isinstance(given, list) else ([], variables(**given))
        assert_refused({"extraArgs": args, "extraEnv": env}, cause)
        pod.container = {"args": rendered["args"] + args, "env": rendered["env"] + env}
        _, log = pod.start(stderr=subprocess.PIPE, text=True).communicate(timeout=30)
        assert (pod.process.returncode, log[:6]) == (2, "error:"), given


def test_the_chart_accepts_what_the_server_does(deploy):
    args = ["--log-level", "warn", "--decision-log", "-", "--trace-users", "--threads=+02"]
    args += ["--max-connection-age=0", "--keepalive-interval=1h 30min", "--max-queued-calls=0"]
    args += ["--keepalive-timeout=0.5s", "--max-message-bytes=4194304"]
    env = {"PDP_WATCH": "poll", "PDP_THREADS": "a flag wins", "PDP_LISTEN": ""}
    pod = deploy({"extraArgs": args, "extraEnv": variables(**env)})
    names = [each["name"] for each in pod.container["env"]]
    assert len(names) == len(set(names))
    pod.start_and_wait()
