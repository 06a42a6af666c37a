package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/fingerprint"
	"github.com/formsieve/formsieve/internal/invalid"
)

type fingerprintsCommand struct {
	Export fingerprintsExport `cmd:"" help:"Write the fingerprints of the workspaces that share to a new file."`
	Import fingerprintsImport `cmd:"" help:"Take in another installation's export, in place of its last one."`
	List   fingerprintsList   `cmd:"" help:"List the imports."`
	Remove fingerprintsRemove `cmd:"" help:"Remove an import."`
}

type exchangeFlags struct {
	storeFlags
	File   string `arg:"" help:"The export, such as fingerprints.json."`
	Secret string `placeholder:"TEXT" help:"What the two installations have agreed on: 16 characters or more."`
}

func (f *exchangeFlags) exchange(ctx context.Context, work func(a *app.App, secret string) error) error {
	var problems invalid.Problems
	agreed := secret("secret", f.Secret, &problems)
	if problems == nil && len(agreed) < fingerprint.MinSecret {
		problems.Add("--secret", "is needed, with %d characters or more", fingerprint.MinSecret)
	}
	if problems != nil {
		return problems
	}
	return f.manage(ctx, func(a *app.App) error { return work(a, agreed) })
}

type fingerprintsExport struct {
	exchangeFlags
}

func (c *fingerprintsExport) Run(ctx context.Context) error {
	return c.exchange(ctx, func(a *app.App, secret string) error {
		var content bytes.Buffer
		n, err := a.ExportFingerprints(ctx, &content, secret)
		if err != nil {
			return err
		}
		file, err := os.OpenFile(c.File, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
		if err != nil {
			return err
		}
		defer file.Close()
		if _, err := content.WriteTo(file); err != nil {
			return err
		}
		fmt.Printf("Exported %d fingerprints to %s.\n", n, c.File)
		if n == 0 {
			fmt.Println("Only long messages that were marked as spam, in workspaces with share_fingerprints on, are exported.")
		}
		return file.Sync()
	})
}

type fingerprintsImport struct {
	exchangeFlags
}

func (c *fingerprintsImport) Run(ctx context.Context) error {
	return c.exchange(ctx, func(a *app.App, secret string) error {
		file, err := os.Open(c.File)
		if err != nil {
			return err
		}
		defer file.Close()
		imported, err := a.ImportFingerprints(ctx, file, secret)
		if err != nil {
			return fmt.Errorf("%s: %w", c.File, err)
		}
		fmt.Printf("Imported %d fingerprints from the installation %s, for the workspaces with share_fingerprints on.\n", imported.Size, imported.Installation)
		return nil
	})
}

type fingerprintsList struct {
	storeFlags
}

func (c *fingerprintsList) Run(ctx context.Context) error {
	return c.manage(ctx, func(a *app.App) error {
		imports, err := a.Imports(ctx)
		for _, i := range imports {
			fmt.Printf("%s\t%d\t%s\n", i.Installation, i.Size, i.ImportedAt.Format(time.RFC3339))
		}
		return err
	})
}

type fingerprintsRemove struct {
	storeFlags
	Installation string `arg:"" help:"As 'fingerprints list' shows it."`
}

func (c *fingerprintsRemove) Run(ctx context.Context) error {
	return c.manage(ctx, func(a *app.App) error { return a.RemoveImport(ctx, c.Installation) })
}
