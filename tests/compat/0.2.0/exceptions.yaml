# What a later version does differently on purpose. A policy's name maps to the one other revision
# that it may have. Under `gateway`, a request maps to the exact differences that its test reports.
{}
