// This program takes the place of the example's main.go, and asks once for each line of input.
package main

import (
	"bufio"
	"context"
	"fmt"
	"log"
	"os"

	"google.golang.org/grpc/credentials/insecure"

	pdp "example.com/registry/gen/artifactpdp/v1"
)

func main() {
	authorizer, err := NewAuthorizer(os.Args[1], insecure.NewCredentials(), "")
	if err != nil {
		log.Fatal(err)
	}
	dev := &pdp.Subject{User: "dev"}
	lib := &pdp.Resource{Type: "adapter_basic_permissions", Repository: "lib"}
	for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
		fmt.Println(authorizer.Allowed(context.Background(), dev, lib, "read"))
	}
}
