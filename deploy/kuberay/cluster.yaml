# Needs the KubeRay operator, the image of deploy/Dockerfile, and a Secret:
#   kubectl create secret generic spinsat \
#     --from-literal=ray-token=$(openssl rand -hex 32) --from-literal=api-token=$(openssl rand -hex 32)
apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: spinsat
spec:
  headGroupSpec:
    rayStartParams:
      num-cpus: "0"
      disable-usage-stats: "true"
    template:
      metadata:
        labels: &member
          app.kubernetes.io/part-of: spinsat
      spec:
        automountServiceAccountToken: false
        securityContext: &unprivileged
          runAsNonRoot: true
          runAsUser: 10001
        containers:
          - name: head
            image: spinsat:0.1.0
            env: &authentication
              - name: RAY_AUTH_MODE
                value: token
              - name: RAY_AUTH_TOKEN
                valueFrom:
                  secretKeyRef: {name: spinsat, key: ray-token}
            ports:
              - {name: gcs-server, containerPort: 6379}
            resources:
              limits: {cpu: "1", memory: 4Gi}
  workerGroupSpecs:
    - groupName: solvers
      replicas: 2
      minReplicas: 0
      maxReplicas: 64
      rayStartParams: {}
      template:
        metadata:
          labels: *member
        spec:
          automountServiceAccountToken: false
          securityContext: *unprivileged
          containers:
            - name: worker
              image: spinsat:0.1.0
              env: *authentication
              resources:
                limits: {cpu: "4", memory: 8Gi}
---
# Ray's traffic is authenticated but not encrypted, so only members and the operator reach it.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: spinsat
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/part-of: spinsat
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/part-of: spinsat
        - namespaceSelector: {}
          podSelector:
            matchLabels:
              app.kubernetes.io/name: kuberay-operator
    - ports:
        - port: 8750
