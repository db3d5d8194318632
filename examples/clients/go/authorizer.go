package main

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"

	pdp "example.com/registry/gen/artifactpdp/v1"
)

const deadline = 2 * time.Second

// Every call only reads, so retrying is safe.
const serviceConfig = `{
  "loadBalancingConfig": [{"round_robin": {}}],
  "methodConfig": [{
    "name": [{"service": "artifactpdp.v1.PolicyService"}],
    "retryPolicy": {
      "maxAttempts": 4, "initialBackoff": "0.05s", "maxBackoff": "0.5s", "backoffMultiplier": 2,
      "retryableStatusCodes": ["UNAVAILABLE"]
    }
  }]
}`

// Authorizer asks the policy service. Make one, and share it between goroutines.
type Authorizer struct {
	conn   *grpc.ClientConn
	client pdp.PolicyServiceClient
}

// bearer sends a token with or without TLS, which gRPC's own token credentials will not.
type bearer string

func (token bearer) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	return map[string]string{"authorization": "Bearer " + string(token)}, nil
}

func (bearer) RequireTransportSecurity() bool { return false }

// NewAuthorizer does not connect until the first call. An empty token is not sent.
func NewAuthorizer(target string, creds credentials.TransportCredentials, token string) (*Authorizer, error) {
	if strings.ContainsFunc(token, func(c rune) bool { return c < ' ' || c > '~' }) {
		return nil, errors.New("the token must be printable ASCII")
	}
	options := []grpc.DialOption{grpc.WithTransportCredentials(creds), grpc.WithDefaultServiceConfig(serviceConfig)}
	if token != "" {
		options = append(options, grpc.WithPerRPCCredentials(bearer(token)))
	}
	conn, err := grpc.NewClient(target, options...)
	if err != nil {
		return nil, err
	}
	return &Authorizer{conn, pdp.NewPolicyServiceClient(conn)}, nil
}

// Allowed reports whether to let a request through. Any error is a refusal.
func (a *Authorizer) Allowed(ctx context.Context, who *pdp.Subject, what *pdp.Resource, action string) bool {
	ctx, cancel := context.WithTimeout(ctx, deadline)
	defer cancel()
	reply, err := a.client.Authorize(ctx, &pdp.AuthorizeRequest{Subject: who, Resource: what, Action: action})
	if err != nil {
		slog.ErrorContext(ctx, "refusing: the policy service failed", "error", err)
		return false
	}
	return reply.GetAllowed()
}

// Permissions lists what a subject may do. It fails with Aborted if the policy changes meanwhile.
func (a *Authorizer) Permissions(ctx context.Context, who *pdp.Subject, pageSize int32) ([]*pdp.Permission, error) {
	ctx, cancel := context.WithTimeout(ctx, deadline)
	defer cancel()
	var permissions []*pdp.Permission
	request := &pdp.ListPermissionsRequest{Subject: who, PageSize: pageSize}
	for {
		page, err := a.client.ListPermissions(ctx, request)
		if err != nil {
			return nil, err
		}
		permissions = append(permissions, page.GetPermissions()...)
		if request.PageToken = page.GetNextPageToken(); request.PageToken == "" {
			return permissions, nil
		}
	}
}

// Close ends the connections.
func (a *Authorizer) Close() error {
	return a.conn.Close()
}
