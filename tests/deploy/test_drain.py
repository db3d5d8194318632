"""Evicts pods as fast as the disruption budget allows, while all four clients keep asking."""

import pytest
from chart import Release
from kubelet import free_ports
from network import Network
from traffic import Caller

SERVICE = "pdp-artifact-pdp"
HEADLESS = "pdp-artifact-pdp-headless"


@pytest.fixture
def drain(deploy, example_bundle, caller_commands, tmp_path):
    """Replaces every pod `rounds` times, and returns how many calls each language lost."""

    def drain(service, shutdown, rounds):
        ports = free_ports()
        values = {"ports": ports, "service": {"port": ports["grpc"]}, "shutdown": shutdown}
        values["policy"] = {"inline": example_bundle}
        release = Release(values)
        assert release.one("PodDisruptionBudget")["spec"]["maxUnavailable"] == 1

        with Network(tmp_path, release) as network:

            def schedule():
                pod = deploy(values | {"listenAddress": next(network.unused)})
                pod.start_and_wait()
                network.add(pod)
                return pod

            def evict(pod):
                pod.process.terminate()
                network.remove(pod)
                # The budget counts a pod once it is ready, whatever minReadySeconds says.
                return schedule()

            pods = [schedule() for _ in range(release.one("Deployment")["spec"]["replicas"])]
            callers = []
            for language, command in caller_commands.items():
                caller = Caller(language, network.inside([*command, network.targets[service]]))
                network.callback(caller.close)
                callers.append(caller)
            for caller in callers:
                caller.wait_for_allows()
            before = {caller: caller.refusals for caller in callers}

            for _ in range(rounds):
                evicted, pods = pods, [evict(pod) for pod in pods]
                for pod in evicted:
                    assert pod.process.wait(pod.spec["terminationGracePeriodSeconds"]) == 0
                for caller in callers:
                    caller.wait_for_allows()
            return {caller.language: caller.refusals - before[caller] for caller in callers}

    return drain


def test_the_service_and_the_defaults_lose_no_call(drain):
    lost = drain(SERVICE, shutdown={}, rounds=3)
    assert lost == {"go": 0, "java": 0, "node": 0, "python": 0}


def test_the_service_needs_the_shutdown_delay(drain):
    assert any(drain(SERVICE, shutdown={"delaySeconds": 0}, rounds=1).values())


def test_the_headless_service_loses_no_call_with_the_delay_that_the_manual_gives(drain):
    lost = drain(HEADLESS, shutdown={"delaySeconds": 65, "timeoutSeconds": 80}, rounds=1)
    assert lost == {"go": 0, "java": 0, "node": 0, "python": 0}


def test_the_headless_service_needs_more_than_the_default_delay(drain):
    # A client may happen to be due for a lookup in the first round, but not in both.
    assert any(drain(HEADLESS, shutdown={}, rounds=2).values())
