package main

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/formsieve/formsieve/sieve"
)

// Model-written, to stand for the scripts that cost more to read than English.
var otherScripts = map[string]string{
	"Russian": "Весной мы обновляем кухню и хотели бы узнать стоимость шкафов. Комната примерно четыре метра на три, над мойкой одно окно. Сколько сейчас нужно ждать? Вас посоветовала соседка, которой вы делали лестницу.",
	"Chinese": "我们打算春天重新装修厨房，想请你们报一下橱柜的价格。房间大约四米乘三米，水槽上方有一扇窗。现在需要等多久？邻居说你们给她做过楼梯，推荐我来问问。",
}

const (
	shortText, longText, hugeText = 500, 10_000, 100_000
	// linearTarget allows ten times the text some more than ten times the time.
	linearTarget = 12.0
	taughtPosts  = 1000
)

// benchScore times the engine alone, with every default check and a workspace that has been taught.
func benchScore(r *rig) error {
	var lessons *sieve.Lessons
	engine, err := sieve.New(sieve.DefaultPolicy(), sieve.Options{Lessons: func() *sieve.Lessons { return lessons }})
	if err != nil {
		return err
	}
	taught := make([]sieve.Lesson, taughtPosts)
	for i := range taught {
		marked := scored(sentences[i%len(sentences)] + fmt.Sprintf(" https://host%d.example", i))
		taught[i] = sieve.Lesson{Imprint: engine.Imprint(marked), Vector: engine.Vector(marked), Spam: i%2 == 0}
	}
	lessons = sieve.NewLessons(taught)

	for _, language := range []string{"English", "Russian", "Chinese"} {
		var took [3]float64
		for i, size := range []int{shortText, longText, hugeText} {
			post := scored(variedText(language, size))
			result := testing.Benchmark(func(b *testing.B) {
				for b.Loop() {
					engine.Score(context.Background(), post)
				}
			})
			took[i] = float64(result.NsPerOp()) / 1e6
		}
		r.judge(took[2]/took[1] <= linearTarget,
			"%-8s 500 bytes %.1f ms, 10 KB %.1f ms, 100 KB %.1f times that (target %.0f)",
			language, took[0], took[1], took[2]/took[1], linearTarget)
	}
	return nil
}

func scored(message string) sieve.Submission {
	return sieve.Submission{Fields: []sieve.Field{
		{Name: "name", Value: "Mara Lindqvist"}, {Name: "email", Value: "mara@larch.example"}, {Name: "message", Value: message},
	}}
}

// variedText shuffles words, since a text that repeats itself has few features and is quick to score.
func variedText(language string, size int) string {
	words, space := strings.Fields(strings.Join(sentences, " ")), " "
	if sample, ok := otherScripts[language]; ok {
		if words = strings.Fields(sample); len(words) == 1 {
			words, space = strings.Split(sample, ""), ""
		}
	}
	return strings.ToValidUTF8(string(appendShuffled(nil, words, space, 1, size))[:size], "")
}
