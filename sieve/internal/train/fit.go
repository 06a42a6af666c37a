package main

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/formsieve/formsieve/sieve/internal/linear"
	"github.com/formsieve/formsieve/sieve/internal/message"
)

// train returns a model file.
func train(examples []*example) string {
	var head linear.Head
	var labels, rarities []byte
	weights := make([]byte, linear.WeightSlots*int(linear.Experts))
	var parts sync.WaitGroup
	for expert := range linear.Experts {
		parts.Go(func() {
			c := calibrations[expert]
			l := fit(samplesFor(expert, examples), linear.WeightSlots, c)
			c.Bias, c.Unit = float32(l.bias), unitFor(l.weights)
			quantize(l.weights, c.Unit, weights[expert:], int(linear.Experts))
			head.Experts[expert] = c
		})
	}
	parts.Go(func() { labels = fitLabels(examples, &head) })
	parts.Go(func() { rarities = countRarities(examples) })
	parts.Wait()
	return linear.Encode(head, weights, labels, rarities)
}

// sample is a row as one linear model sees it.
type sample struct {
	*message.Features
	positive bool
	weight   float64
}

// samplesFor gives an expert all the ham, and only its own kind of spam.
func samplesFor(expert linear.Expert, examples []*example) (samples []sample) {
	for _, e := range examples {
		if !e.spam || e.expert() == expert {
			samples = append(samples, sample{&e.features, e.spam, e.weight()})
		}
		for i := range e.variants {
			if calibrations[expert].Structure > 0 {
				samples = append(samples, sample{&e.variants[i], false, e.weight()})
			}
		}
	}
	return samples
}

// fitLabels sets each category against the other categories, and each kind against the other kinds.
func fitLabels(examples []*example, head *linear.Head) []byte {
	models := slices.Concat(
		fitClasses(examples, len(linear.Categories), func(e *example) int { return e.category }),
		fitClasses(examples, len(linear.Kinds), func(e *example) int { return e.kind }),
	)
	for i, model := range models {
		head.LabelBias[i] = float32(model.bias)
		head.LabelUnit = max(head.LabelUnit, unitFor(model.weights))
	}
	table := make([]byte, linear.LabelSlots*len(models))
	for i, model := range models {
		quantize(model.weights, head.LabelUnit, table[i:], len(models))
	}
	return table
}

// fitClasses returns one model for each class. classOf returns -1 for a row that has none.
func fitClasses(examples []*example, classes int, classOf func(*example) int) []fitted {
	examples = slices.DeleteFunc(slices.Clone(examples), func(e *example) bool { return classOf(e) < 0 })
	sizes := make([]float64, classes)
	for _, e := range examples {
		sizes[classOf(e)]++
	}
	models := make([]fitted, classes)
	for class := range models {
		samples := make([]sample, len(examples))
		for i, e := range examples {
			// Each class weighs the same in all, or the largest would win every doubt.
			weight := min(slices.Max(sizes)/sizes[classOf(e)], 4)
			singles := &message.Features{Wording: e.features.Wording[:e.features.Singles]}
			samples[i] = sample{singles, classOf(e) == class, weight}
		}
		models[class] = fit(samples, linear.LabelSlots, linear.LabelCalibration)
	}
	return models
}

type fitted struct {
	weights []float32
	bias    float64
}

// fit averages several descents, since the luck of one moves the rare
// mistakes, and those are the ones that count.
func fit(samples []sample, slots uint64, c linear.Calibration) fitted {
	mean, paces := fitted{weights: make([]float32, slots)}, pacesOf(samples, slots)
	for seed := range uint64(descents) {
		l := descend(samples, paces, c, rand.New(rand.NewPCG(seed, 1)))
		mean.bias += l.bias / descents
		for i, weight := range l.weights {
			mean.weights[i] += weight / descents
		}
	}
	return mean
}

// descend is stochastic gradient descent on the squared hinge loss.
func descend(samples []sample, paces []float32, c linear.Calibration, random *rand.Rand) fitted {
	slots := uint64(len(paces))
	structure := float64(c.Structure)
	l := fitted{weights: make([]float32, slots), bias: -2}
	var wording, traits []int
	for epoch := range epochs {
		rate := 1 - float64(epoch)/epochs
		for _, i := range random.Perm(len(samples)) {
			s := samples[i]
			if s.weight < 1 && random.Float64() > s.weight {
				continue
			}
			wording, traits = wording[:0], traits[:0]
			for _, f := range s.Wording {
				if random.Float32() >= wordingDropout {
					wording = append(wording, linear.Slot(f.Hash, slots))
				}
			}
			for _, t := range s.Structure {
				if random.Float32() >= structureDropout {
					traits = append(traits, linear.Slot(t.Hash, slots))
				}
			}
			spread := c.Spread(len(s.Wording)) / (1 - wordingDropout)
			step := rate * max(s.weight, 1) * pull(l.bias+l.sum(wording)*spread+l.sum(traits)*structure, s.positive)
			if step == 0 {
				continue
			}
			l.bias += step / 100
			for _, slot := range wording {
				l.weights[slot] += float32(step*spread) * paces[slot]
			}
			for _, slot := range traits {
				l.weights[slot] += float32(step * structure)
			}
		}
	}
	return l
}

func (l fitted) sum(slots []int) float64 {
	var sum float32
	for _, slot := range slots {
		sum += l.weights[slot]
	}
	return float64(sum)
}

// pull is the slope of the loss, bounded so that a wrong label cannot do much harm.
func pull(sum float64, positive bool) float64 {
	if !positive {
		return -pull(-sum, true)
	}
	return min(max(1-sum/margin, 0), 2) / 2
}

// pacesOf lets a feature learn faster the more one-sided its counts are, as
// in Wang and Manning's NBSVM. Words that everyone uses then stay light.
func pacesOf(samples []sample, slots uint64) []float32 {
	positive, negative := make([]float64, slots), make([]float64, slots)
	positives, negatives := 1.0, 1.0
	for _, s := range samples {
		counts, total := negative, &negatives
		if s.positive {
			counts, total = positive, &positives
		}
		for _, f := range s.Wording {
			counts[linear.Slot(f.Hash, slots)] += s.weight
			*total += s.weight
		}
	}
	half := (positives + negatives) / 2
	paces := make([]float32, slots)
	for i := range paces {
		scale := 0.5 + 0.5*math.Abs(math.Log((positive[i]*half/positives+1)/(negative[i]*half/negatives+1)))
		paces[i] = float32(scale * scale)
	}
	return paces
}

// unitFor returns the unit at which the largest weight fits a signed byte.
func unitFor(weights []float32) float32 {
	return max(slices.Max(weights), -slices.Min(weights), 1e-6) / math.MaxInt8
}

// quantize writes each weight to every stride-th byte of table.
func quantize(weights []float32, unit float32, table []byte, stride int) {
	for i, weight := range weights {
		table[i*stride] = byte(int8(math.Round(float64(weight / unit))))
	}
}
