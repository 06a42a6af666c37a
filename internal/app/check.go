package app

import (
	"context"

	"github.com/formsieve/formsieve/sieve"
)

// Check scores a post that is stored elsewhere, or nowhere.
func (w Workspace) Check(ctx context.Context, formName string, post Post, dryRun bool) (sieve.Report, error) {
	form, err := w.cachedForm(ctx, formName)
	if err != nil {
		return sieve.Report{}, err
	}
	w.app.encoder.Begin()
	defer w.app.encoder.End()
	if dryRun {
		return form.Engine.Score(ctx, post.submission()), nil
	}
	report := form.Engine.Check(ctx, w.app.withOpinion(ctx, form, post, post.submission()))
	w.app.logVerdict(ctx, "check", form, report)
	return report, nil
}
