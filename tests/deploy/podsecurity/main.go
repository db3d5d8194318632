// This program runs Kubernetes' Pod Security checks on pods, which it reads as JSON.
// It prints a line for each pod and version of the restricted profile.
package main

import (
	"encoding/json"
	"fmt"
	"log"
	"os"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/pod-security-admission/api"
	"k8s.io/pod-security-admission/policy"
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		log.Fatal(err)
	}
}

func run(versions []string) error {
	var pods []corev1.PodTemplateSpec
	if err := json.NewDecoder(os.Stdin).Decode(&pods); err != nil {
		return err
	}
	evaluator, err := policy.NewEvaluator(policy.DefaultChecks(), nil)
	if err != nil {
		return err
	}
	for _, name := range versions {
		version, err := api.ParseVersion(name)
		if err != nil {
			return err
		}
		profile := api.LevelVersion{Level: api.LevelRestricted, Version: version}
		for _, pod := range pods {
			result := policy.AggregateCheckResults(evaluator.EvaluatePod(profile, &pod.ObjectMeta, &pod.Spec))
			if result.Allowed {
				fmt.Println("allowed")
			} else {
				fmt.Println(result.ForbiddenDetail())
			}
		}
	}
	return nil
}
