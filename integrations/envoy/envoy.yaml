# Envoy in front of four registries, asking artifact-pdp about each request.
#   envoy --config-path envoy.yaml
# Passwords cross this listener, so give it TLS before you move it off loopback.
static_resources:
  listeners:
    - name: registries
      address:
        socket_address: {address: 127.0.0.1, port_value: 8080}
      filter_chains:
        - filters:
            - name: envoy.filters.network.http_connection_manager
              typed_config:
                "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
                stat_prefix: registries
                # This is the edge, so a client's x-envoy- headers are not obeyed.
                use_remote_address: true
                # The gateway must see the target as it was sent. npm's scopes hold a %2f.
                normalize_path: false
                path_with_escaped_slashes_action: KEEP_UNCHANGED
                # The gateway takes a token of up to 64 KiB, which is 86 KiB as a password.
                max_request_headers_kb: 96
                common_http_protocol_options:
                  # Some servers read Script_Name as Script-Name.
                  headers_with_underscores_action: DROP_HEADER

                http_filters:
                  # Put no filter that changes the target or the route after this one.
                  - name: envoy.filters.http.ext_authz
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthz
                      transport_api_version: V3
                      grpc_service:
                        envoy_grpc: {cluster_name: gateway}
                        # The default of 200 ms is too short for a first sign-in.
                        timeout: 10s
                      failure_mode_allow: false
                      # The default is 403, which clients do not retry.
                      status_on_error: {code: ServiceUnavailable}
                  - name: envoy.filters.http.router
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router

                # Envoy's own 503 would have no body. Docker prints `errors`, and npm `error`.
                local_reply_config:
                  mappers:
                    - filter:
                        and_filter:
                          filters:
                            - response_flag_filter: {flags: [UAEX]}
                            - status_code_filter:
                                comparison: {op: EQ, value: {default_value: 503}}
                      body_format_override:
                        json_format:
                          errors: [{code: UNAVAILABLE, message: service unavailable}]
                          error: service unavailable

                route_config:
                  virtual_hosts:
                    - name: registries
                      domains: ["*"]
                      # The default timeout of 15 s would cut off a large download.
                      routes:
                        - match: {prefix: /v2/}
                          route: {cluster: distribution, timeout: 0s}
                          # The registries have no sign-in of their own, and need no passwords.
                          request_headers_to_remove: [authorization]
                        # Verdaccio serves from its root. The gateway is asked before the rewrite.
                        - match: {prefix: /npm/}
                          route: {cluster: verdaccio, timeout: 0s, prefix_rewrite: /}
                          request_headers_to_remove: [authorization]
                        - match: {prefix: /pypi/}
                          route: {cluster: pypiserver, timeout: 0s}
                          request_headers_to_remove: [authorization]
                        - match: {prefix: /maven/}
                          route: {cluster: webdav, timeout: 0s}
                          request_headers_to_remove: [authorization]
                        # Docker's clients sign in here. It is the gateway's own, so nothing is
                        # asked first.
                        - match: {path: /token}
                          route: {cluster: gateway}
                          typed_per_filter_config:
                            envoy.filters.http.ext_authz:
                              "@type": type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthzPerRoute
                              disabled: true
                        - match: {prefix: /}
                          direct_response: {status: 403}

  clusters:
    - name: gateway
      # gRPC needs HTTP/2. Each worker keeps one connection open.
      typed_extension_protocol_options:
        envoy.extensions.upstreams.http.v3.HttpProtocolOptions:
          "@type": type.googleapis.com/envoy.extensions.upstreams.http.v3.HttpProtocolOptions
          explicit_http_config: {http2_protocol_options: {}}
      load_assignment:
        cluster_name: gateway
        endpoints:
          - lb_endpoints:
              - endpoint: {address: {socket_address: {address: 127.0.0.1, port_value: 9191}}}
    - name: distribution
      load_assignment:
        cluster_name: distribution
        endpoints:
          - lb_endpoints:
              - endpoint: {address: {socket_address: {address: 127.0.0.1, port_value: 5000}}}
    - name: verdaccio
      load_assignment:
        cluster_name: verdaccio
        endpoints:
          - lb_endpoints:
              - endpoint: {address: {socket_address: {address: 127.0.0.1, port_value: 4873}}}
    - name: pypiserver
      load_assignment:
        cluster_name: pypiserver
        endpoints:
          - lb_endpoints:
              - endpoint: {address: {socket_address: {address: 127.0.0.1, port_value: 8081}}}
    - name: webdav
      load_assignment:
        cluster_name: webdav
        endpoints:
          - lb_endpoints:
              - endpoint: {address: {socket_address: {address: 127.0.0.1, port_value: 8082}}}
