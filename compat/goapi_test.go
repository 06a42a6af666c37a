package compat

import (
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"
)

const module = "github.com/formsieve/formsieve/"

func TestTheExportedGoNamesStay(t *testing.T) {
	list := func(args ...string) []string {
		out, err := exec.CommandContext(t.Context(), "go", append([]string{"list"}, args...)...).Output()
		check(t, err)
		return strings.Fields(string(out))
	}
	packages := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(list("-export", "-f", "{{.Export}}", path)[0])
	})
	var names []string
	for _, path := range list("-f", `{{if and (ne .Name "main") .GoFiles}}{{.ImportPath}}{{end}}`, module+"...") {
		if !strings.Contains(path, "/internal/") {
			p, err := packages.Import(path)
			check(t, err)
			names = append(names, exported(p)...)
		}
	}
	keep(t, "go.txt", sortedText(names), lines)
}

// exported has a line for each thing that another package may rely on.
func exported(p *types.Package) (all []string) {
	add := func(format string, args ...any) { all = append(all, p.Name()+": "+fmt.Sprintf(format, args...)) }
	for _, name := range p.Scope().Names() {
		if !token.IsExported(name) {
			continue
		}
		switch object := p.Scope().Lookup(name).(type) {
		case *types.Const:
			add("const %s %s = %s", name, spell(object.Type()), object.Val().ExactString())
		case *types.TypeName:
			for _, line := range describeType(object.Type()) {
				add("type %s %s", name, line)
			}
		default:
			add("%s %s", name, spell(object.Type()))
		}
	}
	return all
}

func describeType(t types.Type) (all []string) {
	if types.Comparable(t) {
		all = append(all, "is comparable")
	}
	if s, isStruct := t.Underlying().(*types.Struct); isStruct {
		all = append(all, "struct")
		for i := range s.NumFields() {
			if f := s.Field(i); f.Exported() {
				all = append(all, strings.TrimSpace(fmt.Sprintf("field %s %s %s", f.Name(), spell(f.Type()), s.Tag(i))))
			}
		}
	} else {
		// An interface is one line, since a new method breaks those who implement it.
		all = append(all, spell(t.Underlying()))
	}
	for receiver, of := range map[string]types.Type{"method": t, "pointer method": types.NewPointer(t)} {
		for m := range types.NewMethodSet(of).Methods() {
			if m.Obj().Exported() {
				all = append(all, fmt.Sprintf("%s %s %s", receiver, m.Obj().Name(), spell(m.Type())))
			}
		}
	}
	return all
}

// spell leaves out the names of a function's parameters, which are no promise.
func spell(t types.Type) string {
	if s, isFunc := t.(*types.Signature); isFunc {
		unnamed := func(tuple *types.Tuple) *types.Tuple {
			var vars []*types.Var
			for v := range tuple.Variables() {
				vars = append(vars, types.NewParam(0, nil, "", v.Type()))
			}
			return types.NewTuple(vars...)
		}
		t = types.NewSignatureType(nil, nil, nil, unnamed(s.Params()), unnamed(s.Results()), s.Variadic())
	}
	return types.TypeString(t, (*types.Package).Name)
}

func TestBreaksOfAGoPackageAreToldFromAdditions(t *testing.T) {
	const source = `package p
		const Max = 3
		type Counter interface{ Count() int }
		type Post struct{ Name string; size int }
		func (p Post) Score(strict bool) int { return 0 }`
	api := func(source string) []string {
		files := token.NewFileSet()
		file, err := parser.ParseFile(files, "p.go", source, 0)
		check(t, err)
		p, err := new(types.Config).Check("p", files, []*ast.File{file}, nil)
		check(t, err)
		return exported(p)
	}
	expectBreaks(t, source, api, map[[2]string]bool{
		{"Max = 3", "Max = 4"}: true, {"Name string", "Title string"}: true, {"strict bool", "strict int"}: true,
		{"Count() int", "Count() int; Reset()"}: true, {"size int", "size []int"}: true, {"(p Post)", "(p *Post)"}: true,
		{"size int", "Size int"}: false, {"strict bool", "harsh bool"}: false, {"const", "func New() {}; const"}: false,
	})
}

// expectBreaks makes each replacement in turn, and checks whether it counts as a break.
func expectBreaks(t *testing.T, source string, promises func(string) []string, changes map[[2]string]bool) {
	t.Helper()
	for change, breaks := range changes {
		changed := strings.Replace(source, change[0], change[1], 1)
		if broken := missing(promises(source), promises(changed)); changed == source || (len(broken) > 0) != breaks {
			t.Errorf("%q: want a break %v, got %q", change, breaks, broken)
		}
	}
}
