//! A snapshot of each library's public items, so that a break shows in review.
//!
//! Modules are private, so the public items are those that `lib.rs` re-exports, less the hidden
//! ones. They are listed by name, without docs or bodies: only a change that a user could see shows.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use quote::ToTokens;
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Ident, ImplItem, Item, ItemImpl, Type, UseTree, Visibility, parse_quote};

#[test]
fn the_public_items_are_those_of_the_snapshots() {
    for folder in ["core", "sampling", "solver", "problems", "bench-harness"] {
        let source =
            Path::new(env!("CARGO_MANIFEST_DIR")).join("../crates").join(folder).join("src");
        insta::assert_snapshot!(folder, interface(&source));
    }
}

fn interface(source: &Path) -> String {
    let (exported, mut listing) = exports(&parse(&source.join("lib.rs")));
    let items = files(source).into_iter().flat_map(|path| parse(&path));

    // By name, then with the definition before its `impl` blocks, which are merged by their headers.
    let mut sorted = BTreeMap::<(String, String), Item>::new();
    for mut item in items {
        let Some(name) = names(&item).into_iter().find(|name| exported.contains(name)) else {
            continue;
        };
        Strip.visit_item_mut(&mut item);
        let Item::Impl(block) = item else {
            sorted.insert((name, String::new()), item);
            continue;
        };
        let header = ItemImpl { items: Vec::new(), ..block.clone() };
        let key = (name, format!("{} {}", block.trait_.is_some(), text(&header)));
        if (block.trait_.is_some() || !block.items.is_empty())
            && let Item::Impl(merged) = sorted.entry(key).or_insert(Item::Impl(header))
        {
            merged.items.extend(block.items);
            merged.items.sort_by_key(|item| match item {
                ImplItem::Fn(function) => function.sig.ident.to_string(),
                other => format!(" {}", text(other)),
            });
        }
    }
    for name in exported {
        assert!(sorted.contains_key(&(name.clone(), String::new())), "{name} was not found");
    }
    for item in sorted.into_values() {
        let file = syn::File { shebang: None, attrs: Vec::new(), items: vec![item] };
        listing += &format!("\n{}", prettyplease::unparse(&file));
    }
    listing
}

/// The names that `lib.rs` exports from its own modules, and a line for each one from elsewhere.
fn exports(root: &[Item]) -> (BTreeSet<String>, String) {
    let (mut modules, mut paths) = (BTreeSet::new(), BTreeSet::new());
    for item in root {
        match item {
            Item::Mod(module) => {
                assert!(!is_public(&module.vis, &module.attrs), "{} is public", module.ident);
                modules.insert(module.ident.to_string());
            }
            Item::Use(export) if is_public(&export.vis, &export.attrs) => {
                paths.extend(flatten(&export.tree));
            }
            _ => {}
        }
    }
    let (own, foreign): (Vec<_>, Vec<_>) =
        paths.into_iter().partition(|path| modules.contains(&path[0]));
    let foreign = foreign.iter().map(|path| format!("pub use {};\n", path.join("::")));
    (own.into_iter().filter_map(|mut path| path.pop()).collect(), foreign.collect())
}

fn flatten(tree: &UseTree) -> Vec<Vec<String>> {
    match tree {
        UseTree::Path(path) => {
            let prefixed = |rest| [vec![path.ident.to_string()], rest].concat();
            flatten(&path.tree).into_iter().map(prefixed).collect()
        }
        UseTree::Group(group) => group.items.iter().flat_map(flatten).collect(),
        leaf => vec![vec![text(leaf)]],
    }
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let paths = paths.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] });
    paths
        .filter(|path| path.extension() == Some("rs".as_ref()) && !path.ends_with("tests.rs"))
        .collect()
}

fn parse(path: &Path) -> Vec<Item> {
    syn::parse_file(&fs::read_to_string(path).unwrap()).unwrap().items
}

/// The name of a public item, or of the type and the trait of an `impl` block.
fn names(item: &Item) -> Vec<String> {
    let public =
        |vis, attrs, name: &Ident| Vec::from_iter(is_public(vis, attrs).then(|| text(name)));
    let last = |path: &syn::Path| path.segments.last().map(|segment| text(&segment.ident));
    match item {
        Item::Const(item) => public(&item.vis, &item.attrs, &item.ident),
        Item::Enum(item) => public(&item.vis, &item.attrs, &item.ident),
        Item::Fn(item) => public(&item.vis, &item.attrs, &item.sig.ident),
        Item::Struct(item) => public(&item.vis, &item.attrs, &item.ident),
        Item::Trait(item) => public(&item.vis, &item.attrs, &item.ident),
        Item::Type(item) => public(&item.vis, &item.attrs, &item.ident),
        Item::Impl(block) if !is_hidden(&block.attrs) => {
            let own = if let Type::Path(own) = &*block.self_ty { last(&own.path) } else { None };
            own.into_iter()
                .chain(block.trait_.as_ref().and_then(|(_, path, _)| last(path)))
                .collect()
        }
        _ => Vec::new(),
    }
}

fn is_public(visibility: &Visibility, attributes: &[Attribute]) -> bool {
    matches!(visibility, Visibility::Public(_)) && !is_hidden(attributes)
}

fn is_hidden(attributes: &[Attribute]) -> bool {
    attributes.iter().any(|each| matches!(&*text(&each.meta), "doc (hidden)" | "cfg (test)"))
}

fn text(syntax: &impl ToTokens) -> String {
    syntax.to_token_stream().to_string()
}

/// Removes all that a user's program cannot depend on.
struct Strip;

impl VisitMut for Strip {
    fn visit_attributes_mut(&mut self, attributes: &mut Vec<Attribute>) {
        let matter = ["cfg", "derive", "non_exhaustive", "serde"];
        attributes.retain(|each| matter.iter().any(|name| each.path().is_ident(name)));
    }

    fn visit_block_mut(&mut self, body: &mut syn::Block) {
        body.stmts.clear();
    }

    fn visit_pat_ident_mut(&mut self, argument: &mut syn::PatIdent) {
        argument.mutability = None;
    }

    fn visit_receiver_mut(&mut self, receiver: &mut syn::Receiver) {
        receiver.mutability = receiver.mutability.filter(|_| receiver.reference.is_some());
    }

    fn visit_item_struct_mut(&mut self, item: &mut syn::ItemStruct) {
        let public = item.fields.iter().filter(|field| is_public(&field.vis, &field.attrs));
        let public: Vec<_> = public.collect();
        if public.len() < item.fields.len() {
            item.fields = syn::Fields::Named(parse_quote!({ #(#public,)* private: _ }));
        }
        visit_mut::visit_item_struct_mut(self, item);
    }

    fn visit_item_enum_mut(&mut self, item: &mut syn::ItemEnum) {
        let variants = std::mem::take(&mut item.variants).into_iter();
        item.variants = variants.filter(|variant| !is_hidden(&variant.attrs)).collect();
        for variant in &mut item.variants {
            if let syn::Fields::Named(fields) = &mut variant.fields {
                let all = std::mem::take(&mut fields.named).into_iter();
                fields.named = all.filter(|field| !is_hidden(&field.attrs)).collect();
            }
        }
        visit_mut::visit_item_enum_mut(self, item);
    }

    fn visit_item_trait_mut(&mut self, item: &mut syn::ItemTrait) {
        item.items
            .retain(|item| !matches!(item, syn::TraitItem::Fn(item) if is_hidden(&item.attrs)));
        visit_mut::visit_item_trait_mut(self, item);
    }

    fn visit_item_impl_mut(&mut self, block: &mut ItemImpl) {
        block.items.retain(|item| match item {
            ImplItem::Const(item) => is_public(&item.vis, &item.attrs),
            ImplItem::Fn(item) => is_public(&item.vis, &item.attrs),
            _ => true,
        });
        visit_mut::visit_item_impl_mut(self, block);
    }
}
