# Build from the repository's root: docker build -f deploy/Dockerfile -t formsieve .
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -o /out/formsieve ./cmd/formsieve && mkdir /out/data

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /out/formsieve /formsieve
COPY --from=build --chown=65532:65532 /out/data /data
USER 65532:65532
ENV FORMSIEVE_LISTEN=0.0.0.0:8080 FORMSIEVE_DATA=/data TMPDIR=/data
VOLUME /data
EXPOSE 8080
ENTRYPOINT ["/formsieve"]
CMD ["serve"]
