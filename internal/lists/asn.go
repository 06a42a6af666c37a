package lists

import (
	"archive/tar"
	"bytes"
	"errors"
	"fmt"
	"net/netip"
	"strings"

	"github.com/oschwald/maxminddb-golang/v2"

	"github.com/formsieve/formsieve/internal/textfile"
)

// autonomousSystem is a record of MaxMind's and DB-IP's ASN databases.
type autonomousSystem struct {
	Number uint32 `maxminddb:"autonomous_system_number"`
	Owner  string `maxminddb:"autonomous_system_organization"`
}

// lookUpSystem returns the zero value for a nil database, or an address that it lacks.
func lookUpSystem(database *maxminddb.Reader, ip netip.Addr) (found autonomousSystem) {
	if database != nil && database.Lookup(ip).Decode(&found) != nil {
		return autonomousSystem{}
	}
	return found
}

// parseDatabase reads an .mmdb file, bare, gzipped or in a tar archive.
func parseDatabase(data []byte) (*content, error) {
	unzipped, err := textfile.Unzip(bytes.NewReader(data))
	if err == nil {
		data, err = readAll(unzipped)
	}
	for archive := tar.NewReader(bytes.NewReader(data)); err == nil; {
		header, end := archive.Next()
		if end != nil {
			break
		}
		if strings.HasSuffix(header.Name, ".mmdb") {
			data, err = readAll(archive)
			break
		}
	}
	if err != nil {
		return nil, err
	}
	database, err := maxminddb.OpenBytes(data)
	if err != nil {
		return nil, fmt.Errorf("this is not an .mmdb database: %w", err)
	}
	const tries = 1000
	tried := 0
	for network := range database.Networks() {
		var system autonomousSystem
		if network.Decode(&system) == nil && system.Number != 0 {
			return &content{database: database, entries: int(database.Metadata.NodeCount)}, nil
		}
		if tried++; tried == tries {
			break
		}
	}
	return nil, errors.New("the database has no autonomous_system_number; use an ASN one, such as GeoLite2-ASN or DB-IP's ASN Lite")
}
