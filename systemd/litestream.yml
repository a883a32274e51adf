# Replicates the registry and every tenant, new ones included. Needs Litestream 0.5.17 or later.
# The variables, and AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, come from litestream.env.
dbs:
  - path: ${FREEHOLD_DATA}/control.db
    replica:
      url: ${REPLICA_URL}/control.db
      region: ${REPLICA_REGION}
      endpoint: ${REPLICA_ENDPOINT}

  - dir: ${FREEHOLD_DATA}/tenants
    pattern: "*.db"
    recursive: true
    watch: true
    replica:
      url: ${REPLICA_URL}/tenants
      region: ${REPLICA_REGION}
      endpoint: ${REPLICA_ENDPOINT}
