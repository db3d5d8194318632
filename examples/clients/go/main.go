// This program asks the server at its argument about the example policy.
package main

//go:generate buf generate ../../../proto

import (
	"context"
	"fmt"
	"log"
	"os"
	"strings"

	pdp "example.com/registry/gen/artifactpdp/v1"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: go run . HOST:PORT")
	}
	if err := run(context.Background(), os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, target string) error {
	creds, err := readCredentials()
	if err != nil {
		return err
	}
	token, err := readToken()
	if err != nil {
		return err
	}
	authorizer, err := NewAuthorizer(target, creds, token)
	if err != nil {
		return err
	}
	defer authorizer.Close()

	dev := &pdp.Subject{User: "dev", AuthType: "artipie"}
	releases := &pdp.Resource{Type: "adapter_basic_permissions", Repository: "maven-releases"}
	for _, action := range []string{"read", "write", "no-such-action"} {
		fmt.Printf("%s: %t\n", action, authorizer.Allowed(ctx, dev, releases, action))
	}
	// Roles from the registry's identity provider add to the user's own.
	releaser := &pdp.Subject{User: "dev", AuthType: "keycloak", Roles: []string{"releasers"}}
	fmt.Printf("write as a releaser: %t\n", authorizer.Allowed(ctx, releaser, releases, "write"))
	permissions, err := authorizer.Permissions(ctx, dev, 2)
	for _, entry := range permissions {
		fmt.Println(entry.GetResource().GetRepository(), strings.Join(entry.GetActions(), ","))
	}
	return err
}
