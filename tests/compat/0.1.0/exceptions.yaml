# Policies that a later version reads differently on purpose, each with the one other revision that
# it may have. Replicas of the two versions disagree on such a policy.

# The release missed these bans, and left the user enabled.
policies/edge-ban-in-text.yaml: 7341397b04299794a671fa1cb18d2a34
policies/edge-ban-run-on.yaml: 7341397b04299794a671fa1cb18d2a34
# The release kept the password in the role's name.
policies/edge-password-in-role.yaml: 230aca673d9f66f4f03fb2755bb944e3
# The release gave the template's grants to anyone who signed in under its name.
policies/edge-template-user.yaml: ac400eb2b367ad2836985de455fee599
