"""Runs each Kubernetes manifest with no cluster, in the real proxy that its controller drives.

These follow the source of ingress-nginx 1.15, Traefik 3.7, Istio 1.32 and Envoy Gateway 1.9. They
keep what bears on a decision, and leave out TLS. The controllers themselves do not run.
"""

import json
import re

import shipped
import yaml
from manifests import HOST, Manifest, istio_provider
from processes import Server, free_port

TYPES = "type.googleapis.com/envoy.extensions"
EXT_AUTHZ, RBAC = "envoy.filters.http.ext_authz", "envoy.filters.http.rbac"


def services(ports):
    return {"distribution": ports.distribution, "pdp-artifact-pdp-gateway": ports.gateway}


def local(url, ports):
    def address(found):
        return f"127.0.0.1:{services(ports)[found[1]]}"

    return re.sub(r"([\w-]+)\.registry\.svc\.cluster\.local:\d+", address, url)


def ingress_location(ingress, ports):
    prefix = "nginx.ingress.kubernetes.io/"
    given = ingress["metadata"]["annotations"]
    notes = {name.removeprefix(prefix): value for name, value in given.items()}
    [rule] = ingress["spec"]["rules"]
    [path] = rule["http"]["paths"]
    body = f"""
        proxy_http_version 1.1;
        client_max_body_size {notes.get("proxy-body-size", "1m")};
        proxy_request_buffering {notes.get("proxy-request-buffering", "on")};"""
    text = asking = ""
    if "auth-url" in notes:
        # The client's other headers pass, its X-Forwarded-Method and -Uri among them.
        text = f"""location = /_external-auth {{
            internal; {body}
            proxy_pass_request_body off;
            proxy_set_header Content-Length "";
            proxy_set_header X-Original-URL $scheme://$http_host$request_uri;
            proxy_set_header X-Original-Method $request_method;
            proxy_set_header X-Auth-Request-Redirect $request_uri;
            set $target "{local(notes["auth-url"], ports)}";
            proxy_pass $target;
        }}"""
        asking = "auth_request /_external-auth;"
        if copied := notes.get("auth-response-headers"):
            asking += f"auth_request_set $copied $upstream_http_{copied.lower()};"
            asking += f"proxy_set_header {copied} $copied;"
    return f"""{text}
        location {"=" if path["pathType"] == "Exact" else ""} {path["path"]} {{
            {asking} {body}
            proxy_set_header Host $http_host;
            proxy_pass http://127.0.0.1:{services(ports)[path["backend"]["service"]["name"]]};
        }}"""


def ingress_nginx(manifest, folder, ports, port):
    locations = "".join(ingress_location(each, ports) for each in manifest.all("Ingress"))
    kinds = "client_body", "proxy", "fastcgi", "scgi", "uwsgi"
    (folder / "nginx.conf").write_text(f"""
        daemon off; pid nginx.pid; error_log stderr; events {{}}
        http {{
            access_log off; {"".join(f"{kind}_temp_path temp;" for kind in kinds)}
            server {{ listen 127.0.0.1:{port}; {locations} location / {{ return 404; }} }}
        }}""")
    return Server("ingress-nginx", shipped.nginx(folder, folder / "nginx.conf"), folder, port)


def traefik(manifest, folder, ports, port):
    """Its file provider takes the same rules and middlewares as its CRDs."""
    routers = {
        route["services"][0]["name"]: {
            "rule": route["match"].replace(HOST, "127.0.0.1"),
            "middlewares": [each["name"] for each in route["middlewares"]]
            if "middlewares" in route
            else None,
            "service": route["services"][0]["name"],
        }
        for route in manifest.named("IngressRoute", "registry")["spec"]["routes"]
    }
    http = {
        "routers": routers,
        "middlewares": {it["metadata"]["name"]: it["spec"] for it in manifest.all("Middleware")},
        "services": {
            name: {"loadBalancer": {"servers": [{"url": f"http://127.0.0.1:{at}"}]}}
            for name, at in services(ports).items()
        },
    }
    proxy = shipped.proxy("traefik", folder, ports, port)
    (folder / "routes.yaml").write_text(local(yaml.safe_dump({"http": http}), ports))
    return proxy


def envoy_route(route):
    [rule] = route["spec"]["rules"]
    [path] = [match["path"] for match in rule["matches"]]
    kind = {"Exact": "path", "PathPrefix": "path_separated_prefix"}[path["type"]]
    modifiers = [each["requestHeaderModifier"] for each in rule.get("filters", [])]
    return {
        "match": {kind: path["value"].rstrip("/")},
        "route": {"cluster": rule["backendRefs"][0]["name"]},
        "request_headers_to_remove": [name for each in modifiers for name in each["remove"]],
    }


def ext_authz(service, settings, **more):
    configuration = {
        "@type": f"{TYPES}.filters.http.ext_authz.v3.ExtAuthz",
        "transport_api_version": "V3",
        "grpc_service": {"envoy_grpc": {"cluster_name": service}, "timeout": settings["timeout"]},
        "failure_mode_allow": settings["failOpen"],
        "status_on_error": {"code": int(settings["statusOnError"])},
    }
    return {"name": EXT_AUTHZ, "typed_config": configuration | more}


def envoy(name, folder, ports, port, filters, routes, **settings):
    """The shipped Envoy, with a controller's filters, routes and settings in place of its own."""
    file = shipped.copy("envoy/envoy.yaml", folder, ports, port)
    resources = yaml.safe_load(file.read_text())["static_resources"]
    resources["clusters"][0]["name"] = "pdp-artifact-pdp-gateway"
    [manager] = resources["listeners"][0]["filter_chains"][0]["filters"]
    own = manager["typed_config"]
    manager["typed_config"] = settings | {
        "@type": own["@type"],
        "stat_prefix": name,
        "use_remote_address": True,
        "normalize_path": True,
        "http_filters": [*filters, own["http_filters"][-1]],
        "route_config": {"virtual_hosts": [{"name": name, "domains": ["*"], "routes": routes}]},
    }
    file.write_text(json.dumps({"static_resources": resources}))
    return Server(name, shipped.envoy(file), folder, port)


def istio(manifest, folder, ports, port):
    """A policy becomes a rule that only leaves a mark, and the mark turns ext_authz on."""
    policy, provider = manifest.named("AuthorizationPolicy", "ask-gateway"), istio_provider()
    assert policy["spec"]["provider"]["name"] == provider["name"]
    [[exempt]] = [
        to["operation"]["notPaths"] for rule in policy["spec"]["rules"] for to in rule["to"]
    ]
    rule = {
        "permissions": [{"not_rule": {"url_path": {"path": {"exact": exempt}}}}],
        "principals": [{"any": True}],
    }
    marking = {
        "@type": f"{TYPES}.filters.http.rbac.v3.RBAC",
        "shadow_rules": {"action": "DENY", "policies": {"istio-ext-authz-0": rule}},
        "shadow_rules_stat_prefix": "istio_ext_authz_",
    }
    mark = {
        "filter": RBAC,
        "path": [{"key": "istio_ext_authz_shadow_effective_policy_id"}],
        "value": {"string_match": {"prefix": "istio-ext-authz"}},
    }
    grpc = provider["envoyExtAuthzGrpc"]
    filters = [
        {"name": RBAC, "typed_config": marking},
        ext_authz(grpc["service"].split(".")[0], grpc, filter_enabled_metadata=mark),
    ]
    routes = [envoy_route(each) for each in manifest.all("HTTPRoute")]
    return envoy("istio", folder, ports, port, filters, routes)


def envoy_gateway(manifest, folder, ports, port):
    """The filter is off, and each route whose nearest policy has `extAuth` turns it on."""
    policies = {
        (target["kind"], target["name"]): each["spec"]
        for each in manifest.all("SecurityPolicy")
        for target in each["spec"]["targetRefs"]
    }
    general = policies["Gateway", "registry"]
    service = general["extAuth"]["grpc"]["backendRefs"][0]["name"]
    filters = [ext_authz(service, general["extAuth"]) | {"disabled": True}]
    enabled = {"@type": "type.googleapis.com/envoy.config.route.v3.FilterConfig", "config": {}}
    routes = []
    for route in manifest.all("HTTPRoute"):
        asks = "extAuth" in policies.get(("HTTPRoute", route["metadata"]["name"]), general)
        switch = {"typed_per_filter_config": {EXT_AUTHZ: enabled}} if asks else {}
        routes.append(envoy_route(route) | switch)
    action = manifest.named("ClientTrafficPolicy", "registry")["spec"]["path"]
    settings = {
        "merge_slashes": True,
        "path_with_escaped_slashes_action": {"KeepUnchanged": "KEEP_UNCHANGED"}[
            action["escapedSlashesAction"]
        ],
        "common_http_protocol_options": {"headers_with_underscores_action": "REJECT_REQUEST"},
    }
    return envoy("envoy-gateway", folder, ports, port, filters, routes, **settings)


def proxy(controller, folder, ports):
    imitate = {
        "ingress-nginx": ingress_nginx,
        "traefik": traefik,
        "istio": istio,
        "envoy-gateway": envoy_gateway,
    }
    return imitate[controller](Manifest(controller), folder, ports, free_port())
