# One replica: the job store is a SQLite file with a single writer.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: spinsat-service
spec:
  serviceName: spinsat-service
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: spinsat-service
  template:
    metadata:
      labels:
        app.kubernetes.io/name: spinsat-service
        app.kubernetes.io/part-of: spinsat
    spec:
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 60
      securityContext: {runAsNonRoot: true, runAsUser: 10001, fsGroup: 10001}
      containers:
        - name: service
          image: spinsat:0.1.0
          command: [spinsat-start, service, --host=0.0.0.0, --data=/var/lib/spinsat, --drain=20]
          env:
            - name: RAY_HEAD
              value: spinsat-head-svc:6379
            - name: RAY_AUTH_TOKEN
              valueFrom:
                secretKeyRef: {name: spinsat, key: ray-token}
            - name: SPINSAT_TOKEN
              valueFrom:
                secretKeyRef: {name: spinsat, key: api-token}
          ports:
            - {name: http, containerPort: 8750}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 5
            failureThreshold: 60
          # If the head is replaced, this pod's own Ray node goes too, and only a restart rejoins.
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 9
          resources:
            limits: {cpu: "2", memory: 8Gi}
          volumeMounts:
            - {name: jobs, mountPath: /var/lib/spinsat}
            - {name: shared-memory, mountPath: /dev/shm}
      volumes:
        - name: shared-memory
          emptyDir: {medium: Memory}
  volumeClaimTemplates:
    - metadata:
        name: jobs
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: spinsat-service
spec:
  selector:
    app.kubernetes.io/name: spinsat-service
  ports:
    - {name: http, port: 8750, targetPort: http}
