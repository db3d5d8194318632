policy: {s3: {bucket: access}}
