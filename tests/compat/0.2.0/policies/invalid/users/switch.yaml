enabled: maybe
