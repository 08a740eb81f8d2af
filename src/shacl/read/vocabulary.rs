//! Terms in a shapes graph that would otherwise be passed over in silence.

use hashbrown::HashSet;

use super::dash;
use super::sparql::{is_native, is_true};
use crate::input::{Skipped, listed, nearest};
use crate::rdf::vocab::{rdf, sh};
use crate::rdf::{Edge, Graph, Names, Position, TermId, local_name};
use crate::shacl::model::{Omission, Shapes};

/// The terms of SHACL 1.0 and 1.2, its advanced features and its JavaScript extension, but for the constraint components.
const KNOWN: &str = "AbstractResult BlankNode BlankNodeOrIRI BlankNodeOrLiteral ConstraintComponent Function IRI \
    IRIOrLiteral Info JSConstraint JSExecutable JSFunction JSLibrary JSRule JSTarget JSTargetType JSValidator Literal \
    NodeKind NodeShape Parameter Parameterizable PrefixDeclaration PropertyGroup PropertyShape ResultAnnotation Rule \
    SPARQLAskExecutable SPARQLAskValidator SPARQLConstraint SPARQLConstructExecutable SPARQLExecutable SPARQLFunction \
    SPARQLRule SPARQLSelectExecutable SPARQLSelectValidator SPARQLTarget SPARQLTargetType SPARQLUpdateExecutable \
    Severity Shape Target TargetType TripleRule ValidationReport ValidationResult Validator Violation Warning \
    alternativePath and annotationProperty annotationValue annotationVarName ask class closed condition conforms \
    construct datatype deactivated declare defaultValue description detail disjoint entailment equals expression \
    filterShape flags focusNode group hasValue ignoredProperties in intersection inversePath js jsFunctionName \
    jsLibrary jsLibraryURL labelTemplate languageIn lessThan lessThanOrEquals maxCount maxExclusive maxInclusive \
    maxLength message minCount minExclusive minInclusive minLength name namespace node nodeKind nodeValidator nodes \
    not object oneOrMorePath optional or order parameter path pattern predicate prefix prefixes property \
    propertyValidator qualifiedMaxCount qualifiedMinCount qualifiedValueShape qualifiedValueShapesDisjoint result \
    resultAnnotation resultMessage resultPath resultSeverity returnType rule select severity shapesGraph \
    shapesGraphWellFormed sourceConstraint sourceConstraintComponent sourceShape sparql subject suggestedShapesGraph \
    target targetClass targetNode targetObjectsOf targetSubjectsOf this union uniqueLang update validator value xone \
    zeroOrMorePath zeroOrOnePath \
    ByTypes DataGraph Debug Graph IRIExpression ListParameterExpression ListParameterExpressionFunction \
    LiteralExpression NamedParameterExpression NamedParameterExpressionFunction NodeExpression NodeExpressionFunction \
    ProcessorConfiguration Rules RulesEntailment RulesGraph SPARQLExprExpression SelectExpression ShapeClass \
    ShapesGraph Trace TripleTerm agentInstruction bodyExpression codeIdentifier conformanceDisallows \
    conformsToShapesGraph formalized intent keyParameter layer maxListLength memberShape minListLength \
    nodeByExpression reificationRequired reifierShape rootClass runOnce shape singleLine someValue sparqlExpr subsetOf \
    targetWhere uniqueMembers uniqueValuesFor unit usedConfiguration usedDataGraph usedShapesGraph values";

/// The terms that later drafts of SHACL-AF add for node expressions. On a shape, they have no effect.
const EXPRESSION_TERMS: &str =
    "count desc distinct else exists groupConcat if limit max min minus offset orderBy separator sum then";

/// The namespaces of other vocabularies whose properties state constraints or targets, each with its name.
const OTHER_VOCABULARIES: [(&str, &str); 5] = [
    (crate::shacl::dash::NAMESPACE, "DASH"),
    ("http://topbraid.org/tosh#", "TopBraid's TOSH"),
    ("http://rdf4j.org/shacl-extensions#", "RDF4J's SHACL extensions"),
    ("http://jena.apache.org/shacl#", "Jena's SHACL extensions"),
    ("http://spinrdf.org/spin#", "SPIN"),
];

/// Their properties that only describe forms, and SPIN's parts of a query.
const OTHER_ANNOTATIONS: &str = "editWidget viewWidget searchWidget viewGadget editGadget open openable \
    useDeclaredDatatype systemNamespace imports labelTemplate body returnType abstract";

/// Names that plainly mean SHACL's parameter when a property shape has them in another namespace.
const DISTINCTIVE: &str = "minCount maxCount minLength maxLength minInclusive maxInclusive minExclusive maxExclusive \
    nodeKind datatype pattern languageIn uniqueLang";

fn is_among(words: &str, word: &str) -> bool {
    words.split(' ').any(|known| known == word)
}

/// Adds what the shapes graph says and no run evaluates to the shapes' omissions.
pub(super) fn find_omissions(shapes: &mut Shapes, names: Names<'_>) {
    let found = [
        scripts(names),
        unknown_terms(shapes, names.graph),
        foreign_terms(shapes, names),
        undescribed(shapes, names),
        misplaced_shape_targets(shapes, names),
    ];
    shapes.omissions.extend(found.into_iter().flatten());
    shapes.omissions.sort_by_key(|omission| omission.position);
}

/// `edge` is the `sh:target` triple of `shape`.
pub(super) fn target_without_query(shape: TermId, edge: Edge, names: Names<'_>) -> Omission {
    let types = names.graph.objects(edge.node, rdf::TYPE).iter().map(|class| names.of(class.node));
    let what =
        if types.len() == 0 { "an sh:target".to_owned() } else { format!("an sh:target of type {}", listed(types)) };
    let why = "neither the target nor its type has a SPARQL query, so it selects no nodes";
    let help = "add the file that defines it with another -s, or write it as an sh:SPARQLTarget";
    Omission::unsupported(edge.position, Skipped::new(format!("{what} in {}", names.of(shape)), why, help))
}

fn scripts(names: Names<'_>) -> Vec<Omission> {
    let graph = names.graph;
    let is_active = |(shape, edge): &(TermId, Edge)| {
        !is_true(graph, *shape, sh::DEACTIVATED) && !is_true(graph, edge.node, sh::DEACTIVATED)
    };
    let mut omissions = Vec::new();
    for (shape, edge) in graph.triples_with(sh::JS).filter(is_active) {
        let what = format!("the sh:js constraint of {}", names.of(shape));
        let entry = Skipped::new(what, "JavaScript is not run", "write the constraint in SPARQL, with sh:sparql");
        omissions.push(Omission::unsupported(edge.position, entry));
    }
    omissions
}

/// Drafts of SHACL 1.0 had `sh:shape` for what became `sh:node`.
fn misplaced_shape_targets(shapes: &Shapes, names: Names<'_>) -> Vec<Omission> {
    let on_shapes = names.graph.triples_with(sh::SHAPE).filter(|(holder, _)| shapes.ids.contains_key(holder));
    let why = "it makes a node of the data a target, and is no constraint";
    let entry = Skipped::new("sh:shape on a shape", why, "did you mean sh:node?");
    Vec::from_iter(on_shapes.map(|(_, edge)| edge.position).min().map(|first| Omission::erroneous(first, entry)))
}

fn unknown_terms(shapes: &Shapes, graph: &Graph) -> Vec<Omission> {
    let mut omissions = Vec::new();
    let mut is_wrong_namespace_listed = false;
    for (term, position) in suspects(shapes, graph) {
        let iri = graph.terms.text(term);
        let entry = match iri.strip_prefix(sh::NAMESPACE) {
            Some(local) => {
                let help = match nearest(local, KNOWN.split(' ')) {
                    Some(known) => format!("did you mean sh:{known}?"),
                    None => "correct it, or move it to a namespace of your own".to_owned(),
                };
                Skipped::new(format!("sh:{local}"), "it is not a SHACL term, so it has no effect", help)
            }
            None if std::mem::replace(&mut is_wrong_namespace_listed, true) => continue,
            None => Skipped::new(
                format!("<{iri}>"),
                "it is not in SHACL's namespace, so it has no effect",
                format!("the namespace is <{}>", sh::NAMESPACE),
            ),
        };
        omissions.push(Omission::erroneous(position, entry));
    }
    omissions
}

/// The predicates and objects that look like SHACL's and are not, each where it is first used.
fn suspects(shapes: &Shapes, graph: &Graph) -> Vec<(TermId, Position)> {
    let is_suspect = |iri: &str| match iri.strip_prefix(sh::NAMESPACE) {
        Some(local) => !(local.is_empty() || local.contains("ConstraintComponent") || is_among(KNOWN, local)),
        None => ["https://www.w3.org/ns/shacl", "http://w3.org/ns/shacl", "http://www.w3.org/ns/shacl/"]
            .iter()
            .any(|wrong| iri.len() > wrong.len() + 1 && iri.starts_with(wrong)),
    };
    let first_use = |term: TermId| {
        // A copy of SHACL names parts of its own definitions, and those are not misspelt.
        let is_use = |edge: &&Edge| edge.predicate != sh::PATH && !is_native(graph, edge.node);
        let as_object = graph.incoming(term).iter().filter(is_use).map(|edge| edge.position);
        let is_of_expression = |holder: &TermId| {
            is_among(EXPRESSION_TERMS, local_name(graph.terms.text(term)))
                && graph.terms.text(term).starts_with(sh::NAMESPACE)
                && graph.terms.kind(*holder).is_blank()
                && !shapes.ids.contains_key(holder)
        };
        let as_predicate = graph.triples_with(term).filter(|(holder, _)| !is_of_expression(holder));
        as_predicate.map(|(_, edge)| edge.position).chain(as_object).min()
    };
    let suspects = graph.terms.ids().filter(|term| graph.terms.iri(*term).is_some_and(is_suspect));
    suspects.filter_map(|term| Some((term, first_use(term)?))).collect()
}

/// Properties outside SHACL's namespace that state a constraint which we do not evaluate, each where it is first used.
fn foreign_terms(shapes: &Shapes, names: Names<'_>) -> Vec<Omission> {
    let graph = names.graph;
    let declarations = graph.triples_with(sh::PARAMETER).filter(|(component, _)| !is_native(graph, *component));
    let parameters: HashSet<TermId> = declarations.filter_map(|(_, edge)| graph.object(edge.node, sh::PATH)).collect();
    let active_shape = |node: &TermId| shapes.ids.get(node).map(|id| shapes.get(*id)).filter(|it| !it.is_deactivated);
    let mut omissions = Vec::new();
    for predicate in graph.predicates().filter(|predicate| !parameters.contains(predicate)) {
        let iri = graph.terms.text(predicate);
        let local = local_name(iri);
        let first_use = |is_holder: &dyn Fn(&TermId) -> bool| {
            let uses =
                graph.triples_with(predicate).filter(|(holder, _)| is_holder(holder) && !is_native(graph, *holder));
            uses.map(|(_, edge)| edge.position).min()
        };
        if let Some((_, vocabulary)) = OTHER_VOCABULARIES.iter().find(|(namespace, _)| iri.starts_with(namespace)) {
            let is_dash = iri.starts_with(crate::shacl::dash::NAMESPACE);
            if if is_dash {
                dash::known_terms().any(|known| known == local)
            } else {
                is_among(OTHER_ANNOTATIONS, local)
            } {
                continue;
            }
            let help = match nearest(local, dash::known_terms()).filter(|_| is_dash) {
                Some(known) => format!("did you mean dash:{known}?"),
                None => "if it states a constraint, write that in SHACL, or add its definition with another -s".into(),
            };
            let entry = Skipped::new(names.of(predicate), format!("this term of {vocabulary} is not evaluated"), help);
            // SPIN puts its constraints on classes, which need not be shapes.
            let first = first_use(&|holder| active_shape(holder).is_some() || matches!(local, "constraint" | "rule"));
            omissions.extend(first.map(|position| Omission::unsupported(position, entry)));
        } else if is_among(DISTINCTIVE, local) && !iri.starts_with(sh::NAMESPACE) {
            let why = "it is not in SHACL's namespace, so it has no effect";
            let entry = Skipped::new(names.of(predicate), why, format!("did you mean sh:{local}?"));
            let first = first_use(&|holder| active_shape(holder).is_some_and(|shape| shape.path.is_some()));
            omissions.extend(first.map(|position| Omission::unsupported(position, entry)));
        }
    }
    omissions.sort_by(|a, b| a.entry.what.cmp(&b.entry.what));
    omissions
}

/// Every node conforms to a shape of which nothing is said, so a misspelt reference passes everything.
fn undescribed(shapes: &Shapes, names: Names<'_>) -> Vec<Omission> {
    const MOST_SUGGESTIONS: usize = 20;
    let graph = names.graph;
    let is_described = |node: &TermId| !graph.outgoing(*node).is_empty();
    let is_bare_list = |node: TermId| {
        is_described(&node) && graph.outgoing(node).iter().all(|edge| matches!(edge.predicate, rdf::FIRST | rdf::REST))
    };
    let named = || shapes.all.iter().map(|shape| shape.node).filter(|node| graph.terms.iri(*node).is_some());
    let mut omissions = Vec::new();
    // A copy of DASH refers to shapes of TopBraid's own, for its editors.
    let is_users = |node: &TermId| graph.incoming(*node).iter().any(|edge| !is_native(graph, edge.node));
    for node in named().filter(|node| !is_described(node) && is_users(node)) {
        let name = names.of(node);
        let described = named().filter(is_described).map(|node| names.of(node));
        let meant = if omissions.len() < MOST_SUGGESTIONS { nearest(&name, described) } else { None };
        let help = meant
            .map_or("add the file that describes it with another -s".into(), |meant| format!("did you mean {meant}?"));
        let entry =
            Skipped::new(format!("the shape {name}"), "it is not described, so every node conforms to it", help);
        omissions.push(Omission::erroneous(graph.position_of(node), entry).in_shape(node));
    }
    for node in shapes.all.iter().map(|shape| shape.node).filter(|node| is_bare_list(*node)) {
        let why = "a list has no constraints of its own, so every node conforms to it";
        let help = "write [ sh:or ( … ) ] or [ sh:and ( … ) ], or take away the brackets of the list";
        let entry = Skipped::new("a list that stands in place of a shape", why, help);
        omissions.push(Omission::erroneous(graph.position_of(node), entry).in_shape(node));
    }
    omissions
}
