package main

import (
	"maps"
	"slices"

	"github.com/formsieve/formsieve/sieve/internal/linear"
)

// sitesSet is the set whose _group names a site. Each site is a source of its own.
const sitesSet = "staticman_mit"

// folds is how many models are trained to choose thresholds. Each lacks a third
// of the public sources, and a sixth of the written families and real messages.
const folds = 3

// noFold marks a row that every model trains on.
const noFold = -1

// source names where a row came from: its set, its site, or "written".
func (e *example) source() string {
	switch {
	case e.family != "":
		return "written"
	case e.set == sitesSet:
		return e.set + ":" + e.group
	}
	return e.set
}

// assignFolds returns, for each row, the fold that leaves it out of training.
// Whole sources and families are left out, because a model that has seen part
// of one does far better on the rest than it will on a stranger's mail.
func assignFolds(examples []*example) []int {
	withSpam, withoutSpam, families := map[string]int{}, map[string]int{}, map[string]int{}
	pairFamilies := map[string]string{}
	for _, e := range examples {
		switch {
		case e.spam && e.family != "":
			families[e.family] = 0
			pairFamilies[e.pair] = e.family
		case e.spam:
			withSpam[e.source()] = 0
		}
	}
	for _, e := range examples {
		if _, has := withSpam[e.source()]; !has && e.family == "" {
			withoutSpam[e.source()] = 0
		}
	}
	deal(withSpam, folds)
	deal(withoutSpam, folds)
	deal(families, 2*folds)
	sources := withoutSpam
	maps.Copy(sources, withSpam)

	assigned := make([]int, len(examples))
	for i, e := range examples {
		switch {
		case e.family == "":
			assigned[i] = sources[e.source()]
		case e.spam:
			assigned[i] = families[e.family]
		case e.pair != "":
			assigned[i] = families[pairFamilies[e.pair]]
		default:
			assigned[i] = e.lot(2 * folds)
		}
		if assigned[i] >= folds {
			assigned[i] = noFold
		}
	}
	return assigned
}

// deal numbers the names in turn from 0 to n-1, in alphabetical order.
func deal(names map[string]int, n int) {
	for i, name := range slices.Sorted(maps.Keys(names)) {
		names[name] = i % n
	}
}

// trainFolds returns the model of each fold.
func trainFolds(examples []*example, assigned []int) (models [folds]*linear.Model, err error) {
	for fold := range models {
		var kept []*example
		for i, e := range examples {
			if assigned[i] != fold {
				kept = append(kept, e)
			}
		}
		models[fold], err = linear.Parse(train(kept))
		if err != nil {
			return models, err
		}
	}
	return models, nil
}
